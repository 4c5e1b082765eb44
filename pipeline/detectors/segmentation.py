"""What `pelt`, `binseg`, `segneigh` and `amoc` share: options, penalties, and data made ready to cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from pipeline.detectors.change import Change, changes_at, direction_of
from pipeline.detectors.costs import CostName, Costs, costs_from, tabulate
from pipeline.detectors.noise import noise_variance, variance_floor
from pipeline.detectors.options import MethodOptions, fitting_size
from pipeline.detectors.points import Floats, Points
from pipeline.errors import InputError, suggest

PenaltyName = Literal["bic", "sic", "aic", "hq", "mbic"]
PENALTIES = ("bic", "sic", "aic", "hq", "mbic")
PARAMETERS = {"mean": 1, "var": 1, "meanvar": 2, "poisson": 1, "linear": 2}
MIN_SIZES = {"mean": 2, "var": 5, "meanvar": 5, "poisson": 2, "linear": 5}


class SegmentOptions(MethodOptions):
    cost: CostName = "mean"
    penalty: PenaltyName | float | None = None
    min_size: int | None = Field(None, ge=1)
    max_changes: int | None = Field(None, ge=0)
    n_changes: int | None = Field(None, ge=0)
    sigma: float | None = Field(None, gt=0)

    @field_validator("penalty", mode="before")
    @classmethod
    def _name_or_number(cls, penalty: Any) -> Any:
        if isinstance(penalty, list | tuple):
            raise ValueError("a range of penalties is for pipeline.detectors.crops.crops")
        if isinstance(penalty, str):
            if penalty.lower() not in PENALTIES:
                raise ValueError(f"it should be a number or a name. {suggest(penalty, PENALTIES)}")
            return penalty.lower()
        if penalty is not None and not (type(penalty) in (int, float) and 0 <= penalty < math.inf):
            raise ValueError("it should be a name or a number from 0 up")
        return penalty

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sigma is not None and self.cost not in ("mean", "linear"):
            raise ValueError(f"sigma applies to the costs mean and linear, not to {self.cost}")
        if self.n_changes is not None and self.max_changes is not None and self.n_changes > self.max_changes:
            raise ValueError("n_changes is above max_changes")
        return self


@dataclass
class Problem:
    """A series to segment. `values` holds the columns that vary, in the units that the cost expects."""

    points: Points
    options: SegmentOptions
    values: Floats
    floors: Floats

    @classmethod
    def of(cls, points: Points, options: SegmentOptions) -> Self:
        varying = np.flatnonzero([column.min() < column.max() for column in points.values.T])
        if options.cost == "poisson":
            _require_counts(points)
            return cls(points, options, points.values.take(varying, axis=1), np.zeros(len(varying)))
        scaled, centres, units = points.rescaled()
        values, floors = np.empty((len(points), len(varying))), np.zeros(len(varying))
        for slot, source in enumerate(varying):
            column = scaled[:, source]
            if options.sigma is not None:
                values[:, slot] = column / max(options.sigma / units[source], 1e-140)
                continue
            offset = centres[source] / units[source]
            if options.cost in ("mean", "linear"):
                values[:, slot] = column / math.sqrt(_floored_noise(column, offset, PARAMETERS[options.cost]))
            else:
                floors[slot] = variance_floor(column, offset)
                values[:, slot] = column - column.mean() if options.cost == "var" else column
        return cls(points, options, values, floors)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def min_size(self) -> int:
        default = MIN_SIZES[self.options.cost]
        return self.options.min_size or fitting_size(default, len(self), self.options.n_changes)

    @property
    def room(self) -> int:
        """The most changes that the series can hold."""
        return max(0, len(self) // self.min_size - 1) if self.values.shape[1] else 0

    @property
    def most_changes(self) -> int:
        """The most changes that the series can hold and the options allow."""
        limits = (self.room, self.options.n_changes, self.options.max_changes)
        return min(limit for limit in limits if limit is not None)

    @property
    def penalty(self) -> float:
        """The price of one change: its place, and the new parameters of every column."""
        chosen, log_n = self.options.penalty, math.log(len(self))
        if isinstance(chosen, int | float):
            return float(chosen)
        parameters: int = PARAMETERS[self.options.cost] * self.values.shape[1] + 1
        if chosen in ("bic", "sic"):
            return parameters * log_n
        if chosen == "aic":
            return 2.0 * parameters
        if chosen == "hq":
            return 2 * parameters * math.log(max(log_n, 1.0))
        return (parameters + 1) * log_n

    @cached_property
    def costs(self) -> Costs:
        by_length = self.options.penalty == "mbic"
        return tabulate(self.options.cost, self.values, self.points.positions, self.floors, by_length)

    def cost_of(self, rows: Sequence[int]) -> float:
        """The cost, without penalties, of the segmentation with changes at `rows`."""
        bounds = pairwise([0, *rows, len(self)])
        return math.fsum(costs_from(self.costs, start, np.array([end]))[0] for start, end in bounds)

    def changes(self, rows: Sequence[int]) -> list[Change]:
        changes = changes_at(self.points, rows)
        return self._by_spread(changes, rows) if self.options.cost == "var" and changes else changes

    def _by_spread(self, changes: list[Change], rows: Sequence[int]) -> list[Change]:
        """Under `var` the mean is taken as fixed, so the spread decides the column and the direction."""
        scaled, centre, unit = self.points.rescaled()
        segments = np.split(scaled - scaled.mean(axis=0), rows)
        spreads = np.log([np.mean(segment**2, axis=0) + 1e-300 for segment in segments])
        means = np.array([segment.mean(axis=0) for segment in np.split(scaled, rows)]) * unit + centre
        columns = np.abs(np.diff(spreads, axis=0)).argmax(axis=1).tolist()
        return [
            replace(
                change,
                direction=direction_of(spreads[number, column], spreads[number + 1, column]),
                column=column,
                before=float(means[number, column]),
                after=float(means[number + 1, column]),
            )
            for number, (change, column) in enumerate(zip(changes, columns, strict=True))
        ]


def _floored_noise(column: Floats, offset: float, order: int) -> float:
    noise, head = noise_variance(column, order), column[:1000]
    # The head's resolution is no finer than the whole's, so noise above it spares sorting the whole.
    if np.ptp(head) ** 2 > noise > variance_floor(head, offset):
        return noise
    return max(noise, variance_floor(column, offset))


def _require_counts(points: Points) -> None:
    wrong = np.argwhere((points.values < 0) | (points.values > 2.0**53))
    if len(wrong):
        row, column = wrong[0]
        raise InputError(
            f"The poisson cost takes counts, but position {points.positions[row]} holds "
            f"{points.values[row, column]:g}. Use the cost mean for other numbers."
        )
