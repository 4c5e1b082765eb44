"""Bins and windows on the grid from 1970. Inside the monitor, times are whole seconds since then."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from pipeline.clock import EPOCH
from pipeline.durations import MINUTE, TICK

__all__ = ["LONG_AGO", "TICK", "Grid", "ceil", "floor", "to_moment", "to_seconds"]

# Earlier than any post.
LONG_AGO = -(10**10)

_STRIDE = 25 * MINUTE
_STRIDE_IN_WIDE_BINS = 50


@dataclass(frozen=True)
class Grid:
    width: int

    @property
    def stride(self) -> int:
        narrow = self.width <= MINUTE and _STRIDE % self.width == 0
        return _STRIDE if narrow else _STRIDE_IN_WIDE_BINS * self.width

    @property
    def window(self) -> int:
        return 2 * self.stride


def floor(time: int, step: int) -> int:
    return time - time % step


def ceil(time: int, step: int) -> int:
    return time + -time % step


def to_seconds(moment: datetime, *, up: bool = False) -> int:
    whole, rest = divmod(moment - EPOCH, timedelta(seconds=1))
    return whole + bool(up and rest)


def to_moment(time: int) -> datetime:
    return EPOCH + timedelta(seconds=time)
