"""The caller's values as every method takes them: finite rows that remember their positions."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Points:
    """The rows in which no value is missing or infinite. Methods must not write to the arrays.

    Attributes:
        values: Shape (m, k), C-contiguous.
        positions: Each row's position in the caller's series.
        seconds: Each row's time in seconds since 1970, for a method that reads the clock.
    """

    values: Floats
    positions: Ints
    seconds: Floats | None = None

    def __len__(self) -> int:
        return len(self.values)

    def rescaled(self) -> tuple[Floats, Floats, Floats]:
        """`(values - centre) / unit` with each column's centre and unit, so that squares cannot overflow.

        The centre is a value from the data and the unit a power of two, so ties stay ties.
        """
        sample = self.values[:: max(1, len(self) // 255)]
        centre = np.sort(sample, axis=0)[len(sample) // 2]
        reach = np.maximum(self.values.max(axis=0) / 2 - centre / 2, centre / 2 - self.values.min(axis=0) / 2)
        unit = np.ldexp(1.0, np.clip(np.frexp(reach)[1], -1000, 1023))
        scaled = self.values / unit
        scaled -= centre / unit
        return scaled, centre, unit

    def on_common_scale(self) -> tuple[Floats, Floats]:
        """Like `rescaled`, with one unit for all columns: the centred values, and the centres."""
        scaled, centre, unit = self.rescaled()
        varying = scaled.any(axis=0)
        common = unit[varying].max() if varying.any() else 1.0
        return scaled * np.where(varying, unit / common, 0.0), centre / common


def as_matrix(values: Any) -> Floats:
    """A list, numpy array, or pandas or polars series or frame as floats of shape (n, k)."""
    try:
        matrix = _as_floats(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"values must be numbers, in rows of equal length: {error}") from None
    if matrix.ndim not in (1, 2):
        raise InputError(f"values must have the shape (n,) or (n, k), not {matrix.shape}.")
    if matrix.ndim == 1 or not matrix.shape[1]:
        matrix = matrix.reshape(-1, 1)
    # One memory layout means one compiled version of each kernel.
    return np.require(matrix, requirements=["C", "W", "A"])


def _as_floats(values: Any) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
    if hasattr(values, "__next__"):
        values = list(values)
    if hasattr(values, "schema") and any(kind.is_temporal() for kind in getattr(values, "dtypes", [])):
        raise TypeError("a column holds times; pass it as `times`")
    array = np.asarray(values)
    if array.dtype.kind in "mM":
        raise TypeError("these are times; pass them as `times`")
    if array.dtype.kind in "USc":
        raise TypeError(f"found {array.flat[0].item()!r}" if array.size else "found text")
    if array.dtype.kind == "O" and hasattr(values, "isna"):  # pandas' NA does not convert by itself
        array = np.where(np.asarray(values.isna()), np.nan, array)
    return array.astype(np.float64, copy=False)


def usable_points(matrix: Floats, start: int = 0, seconds: Floats | None = None) -> Points:
    """The rows of `matrix` that are finite throughout, numbered from `start`."""
    finite = np.isfinite(matrix)
    if finite.all():
        return Points(matrix, np.arange(start, start + len(matrix), dtype=np.int64), seconds)
    rows = np.flatnonzero(finite.all(axis=1))
    return Points(matrix[rows], rows + start, None if seconds is None else seconds[rows])


def as_times(times: Any, length: int) -> Any:
    """`times` as something that is indexed by position, checked against the number of rows."""
    if hasattr(times, "iloc"):
        times = times.array
    elif not hasattr(times, "__getitem__") and hasattr(times, "__iter__"):
        times = list(times)
    if isinstance(times, str) or not hasattr(times, "__len__"):
        raise InputError("times must be a sequence with one time for each row of values.")
    if len(times) != length:
        raise InputError(f"There are {len(times):,} times for {length:,} rows of values.")
    return times


def as_seconds(times: Any) -> Floats:
    """Seconds since 1970. Numbers are taken as such, and a time with no zone as UTC."""
    array = np.asarray(times)
    if array.dtype.kind == "M":
        seconds = (array - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif array.dtype.kind in "iuf":
        seconds = array.astype(np.float64)
    else:
        seconds = np.array([_to_seconds(moment) for moment in array.tolist()], dtype=np.float64)
    if len(missing := np.flatnonzero(~np.isfinite(seconds))):
        raise InputError(f"The time at position {missing[0]} is missing.")
    if len(backwards := np.flatnonzero(np.diff(seconds) < 0)):
        raise InputError(f"times must be in order, but go back at position {backwards[0] + 1}.")
    return np.asarray(seconds, dtype=np.float64)


def _to_seconds(moment: Any) -> float:
    if moment is None or moment != moment:
        return np.nan
    if isinstance(moment, Real):
        return float(moment)
    try:
        if isinstance(moment, str):
            moment = datetime.fromisoformat(moment)
        if isinstance(moment, datetime):
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        if isinstance(moment, date):
            return datetime(moment.year, moment.month, moment.day, tzinfo=UTC).timestamp()
    except ValueError:
        pass
    raise InputError(f"{moment!r} is not a time. Give datetimes, ISO 8601 text or seconds since 1970.")
