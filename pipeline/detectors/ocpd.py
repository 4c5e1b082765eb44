"""Bayesian online detection of changes in level and spread.

Adams and MacKay, "Bayesian online changepoint detection", as used by Goutte et al., "EuroGames16:
evaluating change detection in online conversation".
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from pipeline.detectors import ocpd_runs
from pipeline.detectors.change import Change, direction_of
from pipeline.detectors.noise import noise_variance
from pipeline.detectors.ocpd_runs import LOG_CHANCE, MOVES, START, Model
from pipeline.detectors.online import Gauge, History
from pipeline.detectors.options import MethodOptions
from pipeline.detectors.points import Floats, Points

# The points from which the first noise is learnt, when the priors adapt.
WARM_UP = 16
# Adaptive priors, in units of the noise: a new level lies within about ten of them of the last value, and
# the noise is known as well as from four points.
VAR_LEVEL, SHAPE = 100.0, 2.0
# With them, the share of points expected to belong to no run. The papers have none.
OUTLIERS = 0.05


class RunOptions(MethodOptions):
    """Any prior that is given is in the data's own unit, and the others then take the paper's values."""

    hazard: float = Field(1 / 2000, gt=0, lt=1)
    outliers: float | None = Field(None, ge=0, lt=1)
    priors: Literal["adaptive", "paper"] = "adaptive"
    a: float | None = Field(None, gt=0)
    b: float | None = Field(None, gt=0)
    min_size: int = Field(1, ge=1)
    merge_within: int = Field(10, ge=0)
    max_runs: int = Field(128, ge=32, le=10_000)

    @abstractmethod
    def model(self) -> Model: ...

    def _adaptive(self, *given: float | None) -> bool:
        return self.priors == "adaptive" and all(prior is None for prior in (self.a, self.b, *given))

    def _model(
        self, adaptive: bool, mean: float, var_level: float, var_slope: float, a: float, b: float
    ) -> Model:
        outliers = (OUTLIERS if adaptive else 0.0) if self.outliers is None else self.outliers
        return Model(
            self.hazard,
            outliers,
            adaptive,
            mean,
            var_level,
            var_slope,
            a,
            b,
            self.min_size,
            self.merge_within,
        )


class Options(RunOptions):
    mean: float | None = None
    kappa: float | None = Field(None, gt=0)

    def model(self) -> Model:
        if self._adaptive(self.mean, self.kappa):
            return self._model(True, 0.0, VAR_LEVEL, 0.0, SHAPE, 0.0)
        return self._model(
            False, self.mean or 0.0, 1 / (self.kappa or 0.01), 0.0, self.a or 0.01, self.b or 1e-4
        )


class Detector:
    def __init__(self, options: RunOptions, columns: int) -> None:
        self.model = options.model()
        self.gauges = [Gauge() if self.model.adaptive else Gauge(0.0, 1.0) for _ in range(columns)]
        self.waiting = History()
        self.runs, self.fits = np.zeros((options.max_runs, 9)), np.zeros((options.max_runs, columns, 9))
        self.columns = np.zeros((columns, 4))
        self.count = self.reported = 0

    def update(self, points: Points) -> list[Change]:
        measured = [gauge.measure(column) for gauge, column in zip(self.gauges, points.values.T, strict=True)]
        values, positions, ready = np.column_stack(measured), points.positions, 0
        if not self.count:
            self.waiting.extend(values, positions)
            needed = WARM_UP if self.model.adaptive else 1
            if len(self.waiting.values) < needed:
                return []
            values, positions, self.waiting = self.waiting.values, self.waiting.positions, History()
            self._begin(values[:needed])
            self.reported, ready = int(positions[0]), int(positions[needed - 1])
        alarms = np.empty((len(values), 6))
        self.count, n_alarms, self.reported = ocpd_runs.advance(
            self.model,
            self.runs,
            self.fits,
            self.columns,
            self.count,
            self.reported,
            values,
            positions,
            alarms,
        )
        return [
            Change(
                int(onset),
                direction_of(before, after),
                column=int(column),
                before=self.gauges[int(column)].original(before),
                after=self.gauges[int(column)].original(after),
                confidence=chance,
                detected_index=max(int(detected), ready),
            )
            for onset, detected, column, before, after, chance in alarms[:n_alarms].tolist()
        ]

    def posterior(self) -> dict[int, float]:
        """The probability of each position as the start of the present run."""
        return {int(run[START]): float(np.exp(run[LOG_CHANCE])) for run in self.runs[: self.count]}

    def state(self) -> dict[str, Any]:
        return {
            "gauges": [gauge.state() for gauge in self.gauges],
            "waiting": self.waiting.state(),
            "runs": self.runs[: self.count].tolist(),
            "fits": self.fits[: self.count].tolist(),
            "columns": self.columns.tolist(),
            "reported": self.reported,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.gauges = [Gauge(**gauge) for gauge in state["gauges"]]
        self.waiting, self.reported = History(**state["waiting"]), int(state["reported"])
        self.columns[:], self.count = state["columns"], len(state["runs"])
        if self.count:
            self.runs[: self.count], self.fits[: self.count] = state["runs"], state["fits"]

    def _begin(self, window: Floats) -> None:
        if not self.model.adaptive:
            self.columns[:, MOVES] = 1
            return
        for tracked, column in zip(self.columns, window.T, strict=True):
            moves = np.abs(np.diff(column))
            moves = moves[moves > 0]
            # A column that is still flat has only its first move, the gauge's unit, to go by.
            resolution = float(moves.min(initial=1.0))
            tracked[:] = (
                column[0],
                max(noise_variance(column), resolution**2 / 12, 1e-200),
                resolution,
                len(moves),
            )
