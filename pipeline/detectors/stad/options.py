"""The options of `stad`."""

from typing import Self

from pydantic import Field, model_validator

from pipeline.detectors.options import MethodOptions
from pipeline.detectors.stad.statistics import ks_critical


class Options(MethodOptions):
    """What a snippet is, and how sure a drift must be.

    Attributes:
        snippet: Points in a snippet. Make it the length of the series' cycle, if it has one.
        buffer: Snippets in the test for a drift, and to train a model on: the shortest stay in a state.
        alpha: The level of each Kolmogorov-Smirnov test.
        epsilon: The symmetric KL divergence up to which snippets belong to a known state.
        max_states: How many states' models are kept.
        seed: For the weights and the order of training.
    """

    snippet: int = Field(default=7, ge=2, le=1000)
    buffer: int = Field(default=10, ge=4, le=80)
    alpha: float = Field(default=0.01, gt=0, lt=1)
    epsilon: float = Field(default=5.0, gt=0)
    max_states: int = Field(default=8, ge=1, le=100)
    seed: int = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _can_reject(self) -> Self:
        if ks_critical(self.buffer, self.buffer, self.alpha) >= 1:
            raise ValueError(
                f"with a buffer of {self.buffer} snippets, a test at alpha={self.alpha} could never find a "
                "drift. Raise one of them"
            )
        return self
