"""Finding where files lack their posts. A file does not say what its collector saw, so the posts must tell.

A stretch is a hole if it holds next to none of the posts that were promised. Two things can promise posts:
its peers, which are the same hours of other days and weeks, and the pace of the posts on either side.
Neither promises anything of a night, a weekend or a lull in a chat. docs/coverage.md has examples.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pipeline import durations

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SECOND = 1_000_000
HOUR, DAY, WEEK = durations.HOUR * SECOND, durations.DAY * SECOND, 7 * durations.DAY * SECOND

# The detectors' finest scale. A shorter pause cannot pass for a fall.
CELL_SECONDS = 15
# Chance leaves a stretch empty that promised this many posts about once in ten million times.
PROMISED = 16
# A collector that gives less than this share has all but stopped. A topic that is left with more fell.
TRICKLE_SHARE = 0.05
# A trickle that outlasts this is the topic's new level.
LONGEST_TRICKLE = 4 * WEEK
# So few posts together, such as pinned ones, do not show that a collector was at work.
STRAYS = 5
# Before the files' steady part, more posts than that are strays too if they lie this far apart. Any that are
# closer are a quiet conversation, and what follows them is its rise.
STRAYS_APART, MOST_STRAYS = 3 * DAY, 100
# Chats come in bursts, so their peers promise much of any lull. Peers count only beyond this many nights,
# or where they are steady: at least a week of them, which scatter at most twice as widely as chance would.
NIGHTS = 4
STEADY_PEERS, STEADY_SCATTER = 7, 2
# Files with posts in a smaller share of their hours are a series of short exports, which has no rhythm.
LEAST_OPEN = 0.1

# Enough to outvote a burst or another hole. No hole depends on more, which bounds the cost of a run.
PEER_DAYS, PEER_WEEKS, PACE_CELLS = 14, 8, 200
REACH = (PEER_WEEKS + 1) * WEEK

_JUDGED_AT_ONCE = 10_000
# From the first decile of a normal distribution to the last, in standard deviations.
_DECILES_APART = 2.56


@dataclass(frozen=True)
class Cells:
    """The files' posts, in small groups in order of time. Times are microseconds; `end` is exclusive."""

    start: Ints
    end: Ints
    posts: Ints

    @cached_property
    def running(self) -> Ints:
        """The posts before each cell, and then all of them."""
        return np.concatenate([[0], np.cumsum(self.posts)])

    @cached_property
    def pauses(self) -> Ints:
        return np.asarray(self.start[1:] - self.end[:-1], np.int64)

    def between(self, since: Ints, until: Ints) -> Ints:
        first, after = np.searchsorted(self.start, since), np.searchsorted(self.end, until, "right")
        return np.asarray(np.maximum(self.running[after] - self.running[first], 0), np.int64)

    def flank(self, since: Ints, until: Ints) -> Ints:
        """The posts in as long a time, up to a week, on the busier side of each stretch."""
        length = np.minimum(until - since, WEEK)
        return np.maximum(self.between(since - length, since), self.between(until, until + length))


def find_holes(cells: Cells) -> list[tuple[int, int]]:
    """Where each hole begins and ends. Holes may overlap."""
    left, right, pause = _candidates(cells)
    inside = cells.running[right] - cells.running[left + 1]
    flank = cells.flank(cells.end[left], cells.start[right])
    odd = np.flatnonzero(_is_hole(inside, flank))  # nearly all are plainly ordinary, and cost no more
    holes = []
    for first in range(0, len(odd), _JUDGED_AT_ONCE):
        some = odd[first : first + _JUDGED_AT_ONCE]
        holes += _judge(cells, left[some], right[some], pause[some], inside[some])
    return holes


def _is_hole(inside: Ints, promised: Ints | Floats) -> Flags:
    return (promised >= PROMISED) & (inside - 1 <= TRICKLE_SHARE * promised)


def _candidates(cells: Cells) -> tuple[Ints, Ints, Ints]:
    """Each pause, and each chain of pauses with only strays between them.

    Returns the cell before it, the cell after it, and the least length of the pauses that make it up.
    """
    least = CELL_SECONDS * SECOND
    long = np.flatnonzero(cells.pauses >= least)
    found = [(long, long + 1, cells.pauses[long])]
    while len(long) > 1:
        parted = cells.running[long[1:] + 1] - cells.running[long[:-1] + 1] > STRAYS
        left, right = long[np.append(True, parted)], long[np.append(parted, True)] + 1
        length, inside = cells.start[right] - cells.end[left], cells.running[right] - cells.running[left + 1]
        strays = inside <= np.minimum(STRAYS + length // STRAYS_APART, MOST_STRAYS)
        opens_files = cells.running[left + 1] <= STRAYS
        chain = (right - left > 1) & np.where(opens_files, strays, length <= LONGEST_TRICKLE)
        found.append((left[chain], right[chain], np.full(chain.sum(), least)))
        least *= 2
        long = long[cells.pauses[long] >= least]
    left, right, pause = (np.concatenate(column) for column in zip(*found, strict=True))
    return left, right, pause


def _judge(cells: Cells, left: Ints, right: Ints, pause: Ints, inside: Ints) -> list[tuple[int, int]]:
    since, until = cells.end[left], cells.start[right]
    length = until - since
    days = _Peers.of(cells, since, until, DAY, PEER_DAYS)
    weeks = _Peers.of(cells, since, until, WEEK, PEER_WEEKS)
    unheard_of = length >= (NIGHTS + inside) * _usual_night(cells, since)
    by_peers = np.where(
        unheard_of | (days.steady & ~weeks.silent & (inside == 0)), np.fmin(days.usual, weeks.usual), 0
    )

    # Strays at either end of the files have no pace, and belong to the hole beside them.
    lone_start = cells.running[left + 1] <= STRAYS
    lone_end = cells.running[-1] - cells.running[right] <= STRAYS
    before = np.where(lone_start, 0, _long_pause(cells.pauses, left))
    after = np.where(lone_end, 0, _long_pause(cells.pauses[::-1], len(cells.pauses) - right))
    rest = (days.silent | weeks.silent) & (_open_share(cells, since, until) >= LEAST_OPEN)
    by_pace = np.where(rest, 0, length / np.maximum(np.maximum(before, after), SECOND))

    promised = np.fmax(by_peers, by_pace)
    # Each pause of a trickle is itself too long for the promised rate, so no ordinary time is swallowed.
    hole = _is_hole(inside, promised) & (promised * pause / length > STRAYS)
    # The last quiet hours before a great rise hold few posts too, but no fewer than the hours before them.
    # Nor is the first pause after a fall longer than those that follow.
    hole &= (length > (inside + 1) * before) & (length > after)
    since, until = np.where(lone_start, cells.end[0], since), np.where(lone_end, cells.start[-1], until)
    return list(zip(since[hole].tolist(), until[hole].tolist(), strict=True))


@dataclass(frozen=True)
class _Peers:
    """What the stretches hold that lie whole periods from each given one."""

    usual: Floats  # their median number of posts; NaN if the files are too short to tell
    steady: Flags
    silent: Flags  # they too are a pause between posts

    @classmethod
    def of(cls, cells: Cells, since: Ints, until: Ints, period: int, most: int) -> "_Peers":
        step = -((since - until) // period) * period
        # The past comes first, so that a hole seldom comes or goes as more posts arrive.
        shift = step[:, None] * np.concatenate([-np.arange(1, most + 1), np.arange(1, most + 1)])
        start, end = since[:, None] + shift, until[:, None] + shift
        flank = cells.flank(start, end)
        known = (start >= cells.start[0]) & (end <= cells.end[-1]) & (np.abs(shift) <= PEER_WEEKS * WEEK)
        known &= flank > STRAYS  # else it may lie in a hole itself
        known &= np.cumsum(known, axis=1) <= most
        posts = np.where(known, cells.between(start, end), np.nan)
        # A night moves by an hour when the clocks change.
        margin = np.minimum((until - since) // 8, HOUR)[:, None]
        core = np.where(known, cells.between(start + margin, end - margin), np.nan)
        share = _quantile(core / np.maximum(flank, 1), 0.5, fewest=1)
        # Few stretches of many days fit into the files, and each has evened out its bursts.
        usual = _quantile(posts, 0.5, fewest=np.where(step > period, 1, 2))
        scatter = _quantile(posts, 0.9, fewest=STEADY_PEERS) - _quantile(posts, 0.1, fewest=STEADY_PEERS)
        steady = (scatter <= STEADY_SCATTER * _DECILES_APART * np.sqrt(usual)) & (step == period)
        return cls(usual, steady, (share <= 2 * TRICKLE_SHARE) & (step == period))


def _usual_night(cells: Cells, moments: Ints) -> Floats:
    """The median of each day's longest pause, over the days before each moment or else those around it."""
    origin = cells.end[0] // DAY - PEER_DAYS
    days, firsts = np.unique(cells.end[:-1] // DAY - origin, return_index=True)
    longest = np.full(days[-1] + PEER_DAYS, np.nan)
    longest[days] = np.maximum.reduceat(cells.pauses, firsts)
    around = sliding_window_view(longest, 2 * PEER_DAYS)[moments // DAY - origin - PEER_DAYS]
    before = _quantile(around[:, :PEER_DAYS], 0.5, fewest=3)
    return np.where(np.isnan(before), _quantile(around, 0.5, fewest=1), before)


def _long_pause(pauses: Ints, ends: Ints) -> Floats:
    """The pause that one in fifty exceeds, among those that lead up to each of `ends`."""
    padded = np.concatenate([np.full(PACE_CELLS, np.nan), pauses])
    return np.nan_to_num(_quantile(sliding_window_view(padded, PACE_CELLS)[ends], 0.98, fewest=1))


def _open_share(cells: Cells, since: Ints, until: Ints) -> Floats:
    """The share of hours with a post, from a week before each stretch to a week after it."""
    hours = np.unique(np.concatenate([cells.start, cells.end - 1]) // HOUR)
    first, last = np.maximum((since - WEEK) // HOUR, hours[0]), np.minimum((until + WEEK) // HOUR, hours[-1])
    with_posts = np.searchsorted(hours, last, "right") - np.searchsorted(hours, first)
    return np.asarray(with_posts / (last - first + 1), np.float64)


def _quantile(values: Floats, share: float, fewest: int | Ints) -> Floats:
    """For each row, the nearest value that is not NaN, or NaN if it has fewer than `fewest`."""
    count = np.count_nonzero(~np.isnan(values), axis=1)
    rank = np.rint(np.maximum(count - 1, 0) * share).astype(np.int64)
    return np.where(count >= fewest, np.sort(values, axis=1)[np.arange(len(values)), rank], np.nan)
