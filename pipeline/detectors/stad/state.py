"""One state: its autoencoder, and what that made of the snippets seen in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from pipeline.detectors.points import Floats
from pipeline.detectors.stad.statistics import ErrorModel

# A state is defined by its first snippets. Were it to keep learning, it would follow a slow drift for ever.
MEMORY = 84
# Standardised values beyond this are all just "far away", and must not overflow.
FAR = 1e4

Arrays = Mapping[str, Any]


class Reading(NamedTuple):
    """A snippet as one state's autoencoder sees it: its latent vector, and itself less its reconstruction."""

    latent: Floats
    error: Floats


@dataclass
class State:
    number: int
    centre: Floats
    unit: Floats
    weights: dict[str, Any]
    latents: Floats
    errors: Floats
    _error_model: ErrorModel | None = field(default=None, repr=False)

    @classmethod
    def train(cls, number: int, snippets: Floats, rng: np.random.Generator) -> Self:
        """A state with a new autoencoder, which has yet to `remember` anything."""
        from pipeline.detectors.stad import network

        _, length, columns = snippets.shape
        rows = snippets.reshape(-1, columns)
        bulk = np.clip(rows, *np.quantile(rows, [0.02, 0.98], axis=0))
        centre = bulk.mean(axis=0)
        unit = np.maximum(bulk.std(axis=0), 1e-9)
        weights = network.train(np.clip((rows - centre) / unit, -FAR, FAR), length, rng)
        return cls(number, centre, unit, weights, np.empty((0, network.LATENT)), snippets[:0].copy())

    def read(self, snippet: Floats) -> Reading:
        from pipeline.detectors.stad import network

        standardised = np.clip((snippet - self.centre) / self.unit, -FAR, FAR)
        latent, rebuilt = network.encode(self.weights, standardised)
        return Reading(latent, standardised - rebuilt)

    def remember(self, reading: Reading) -> None:
        if len(self.latents) < MEMORY:
            self.latents = np.concatenate([self.latents, reading.latent[None]])
            self.errors = np.concatenate([self.errors, reading.error[None]])
            self._error_model = None

    @property
    def error_model(self) -> ErrorModel:
        if self._error_model is None:
            self._error_model = ErrorModel.fit(self.errors)
        return self._error_model

    def features(self, readings: Sequence[Reading] | None = None) -> Floats:
        """A row for each of `readings`, or for each remembered snippet: the latent vector and the log score.

        The score shows the drifts that the encoder has had no reason to notice, such as more noise. So a
        lasting run of anomalies always ends as a new state.
        """
        latents, errors = (self.latents, self.errors) if readings is None else zip(*readings, strict=True)
        return np.column_stack([latents, np.log(self.error_model.scores(np.asarray(errors)) + 0.1)])

    def arrays(self) -> Arrays:
        own = {"centre": self.centre, "unit": self.unit, "latents": self.latents, "errors": self.errors}
        return own | {f"weights/{name}": array for name, array in self.weights.items()}

    @classmethod
    def from_arrays(cls, number: int, arrays: Arrays) -> Self:
        weights = {name: array.astype(np.float32) for name, array in under("weights/", arrays).items()}
        return cls(number, arrays["centre"], arrays["unit"], weights, arrays["latents"], arrays["errors"])


def under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
