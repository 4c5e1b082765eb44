"""Running checks on frames with Great Expectations."""

import math
import threading
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from numbers import Real
from typing import Any

import polars as pl

from pipeline.errors import suggest
from pipeline.quality.checks import Check, Result
from pipeline.quality.library import library, remembering_configurations

# No sample values: they could be posts' text, and results are kept for longer than text may be.
_RESULT_FORMAT = {"result_format": "BASIC", "partial_unexpected_count": 0}
# The library's context holds one batch at a time.
_validating = threading.Lock()


@cache
def _whole_frame() -> Any:
    gx = library()
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("moodshift").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")


@dataclass
class Validator:
    """Runs checks on frames, and keeps the library's own results for Data Docs."""

    validations: list[tuple[str, Any]] = field(default_factory=list)

    def validate(self, label: str, frames: Iterable[pl.DataFrame], checks: Sequence[Check]) -> list[Result]:
        """One result per check over all `frames`, the slices of one table."""
        tallies = [_Tally(check) for check in checks]
        for frame in frames if checks else ():
            with _validating:
                self._validate_frame(label, frame, tallies)
        return [tally.result() for tally in tallies]

    def _validate_frame(self, label: str, frame: pl.DataFrame, tallies: list["_Tally"]) -> None:
        expectations = []
        for index, tally in enumerate(tallies):
            if not _has_something_to_check(frame, tally.check):
                continue
            try:
                expectations.append(build_expectation(tally.check, index))
            except ValueError as error:
                tally.error = " ".join(str(error).split())
        if not expectations:
            return
        pending = {expectation.meta["index"] for expectation in expectations}
        with warnings.catch_warnings(action="ignore"):
            batch = _whole_frame().get_batch({"dataframe": _without_nan(frame).to_pandas()})
            suite = library().ExpectationSuite(label, expectations=expectations)
            with remembering_configurations():
                validation = batch.validate(suite, result_format=_RESULT_FORMAT)
            self.validations.append((label, validation))
            for outcome in validation.results:
                pending.remove(index := outcome.expectation_config.meta["index"])
                tallies[index].add(outcome)
            # A suite drops an expectation that repeats another.
            for expectation in expectations:
                if (index := expectation.meta["index"]) in pending:
                    tallies[index].add(batch.validate(expectation, result_format=_RESULT_FORMAT))


def build_expectation(check: Check, index: int = 0) -> Any:
    """Raises ValueError for an unknown expectation or a wrong argument."""
    library()
    from great_expectations.expectations import registry

    known = registry.list_registered_expectation_implementations()
    if check.type not in known:
        raise ValueError(f"{check.type!r} is not an expectation. {suggest(check.type, known)}")
    try:
        return registry.get_expectation_impl(check.type)(**{**check.kwargs, "meta": {"index": index}})
    except (TypeError, library().exceptions.GreatExpectationsError) as error:
        raise ValueError(str(error)) from None


def _has_something_to_check(frame: pl.DataFrame, check: Check) -> bool:
    """The library passes a range check on no rows, or on nulls alone."""
    if "row_count" in check.type:
        return True
    column = check.kwargs.get("column")
    if column in frame.columns and "null" not in check.type:
        return frame.get_column(column).null_count() < frame.height
    return frame.height > 0


def _without_nan(frame: pl.DataFrame) -> pl.DataFrame:
    """To pandas NaN is a missing value, which range checks skip. As a huge number it fails them."""
    return frame.with_columns(pl.col(pl.Float64).fill_nan(1e300))


@dataclass
class _Tally:
    check: Check
    looked: bool = False
    failed: bool = False
    error: str | None = None
    rows: int = 0
    unexpected: int | None = None
    observed: Any = None

    def add(self, outcome: Any) -> None:
        # The library reports its own crash as success=False.
        if crash := _crash(outcome.exception_info):
            self.error = crash
            return
        if "unexpected_count" in outcome.result:
            self.rows += outcome.result["element_count"]
            self.unexpected = (self.unexpected or 0) + outcome.result["unexpected_count"]
        elif not self.failed:
            self.observed = outcome.result.get("observed_value")
        self.looked = True
        self.failed |= not outcome.success

    def result(self) -> Result:
        if self.error:
            return Result(self.check, "error", self.error[:300])
        if not self.looked:
            return Result(self.check, "empty", "no rows to look at")
        observed, value = self._observation()
        return Result(self.check, "failed" if self.failed else "passed", observed, value)

    def _observation(self) -> tuple[str, float | None]:
        if self.unexpected is not None:
            return f"{self.unexpected:,} of {self.rows:,} rows amiss", self.unexpected
        if isinstance(self.observed, Real) and math.isfinite(self.observed):
            return self.check.spelling.format(self.observed), float(self.observed)
        with suppress(TypeError):
            if not isinstance(self.observed, str):
                return f"{len(self.observed):,} values", None
        return "not as expected" if self.failed else "as expected", None


def _crash(info: dict[str, Any] | None) -> str | None:
    for entry in [info or {}, *(info or {}).values()]:
        with suppress(TypeError, KeyError):
            if entry["raised_exception"]:
                return str(entry["exception_message"])
    return None
