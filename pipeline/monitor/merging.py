"""Detections into changes: one for each thing that happened.

Detections are taken in the order in which they were made, and each looks only at what was known by then. So
later evidence adds to a change but never regroups or renames it.
"""

import hashlib
from collections.abc import Iterable

from pipeline.durations import DAY
from pipeline.monitor.detection import SLOW, Detection
from pipeline.monitor.grid import Grid

# In bins: how far apart two onsets of one thing may be, and how long the mood belongs to a running burst.
NEAR, BURST_MOOD = 4, 24
SLOW_REACH = 14 * DAY
# No slow detection is made later than this after its onset.
_SLOW_DELAY = 23 * DAY


def reach(grid: Grid) -> int:
    """A change with no detection this recent takes no more."""
    return SLOW_REACH + _SLOW_DELAY + 8 * grid.window


def in_order(detections: Iterable[Detection]) -> list[Detection]:
    return sorted(
        detections,
        key=lambda one: (
            one.detected_at, not one.is_burst, one.started_at, one.detector, one.signal,
            one.window_start or 0, one.size, one.before_from,
        ),
    )  # fmt: skip


def merge(topic: str, grid: Grid, detections: Iterable[Detection]) -> dict[str, list[Detection]]:
    """The detections by change. Those with no `change_id` are given one."""
    changes: dict[str, list[Detection]] = {}
    active: dict[str, list[Detection]] = {}  # in the order of their latest detection
    for detection in in_order(detections):
        if detection.change_id is None:
            detection.change_id = _join(detection, active, grid) or _name(topic, detection)
        members = changes.setdefault(detection.change_id, [])
        members.append(detection)
        active.pop(detection.change_id, None)
        active[detection.change_id] = members
    return changes


def _join(new: Detection, active: dict[str, list[Detection]], grid: Grid) -> str | None:
    oldest = max(
        new.started_at - (SLOW_REACH if new.horizon == SLOW else 2 * grid.window),
        new.detected_at - reach(grid),
    )
    choices = []
    for change_id, members in reversed(active.items()):
        if members[-1].detected_at < oldest:
            break
        for rank, belongs in enumerate((_same_onset, _follows)):
            distances = [
                abs(new.started_at - old.started_at) for old in members if belongs(new, old, members, grid)
            ]
            if distances:
                choices.append((rank, min(distances), change_id))
    return min(choices)[2] if choices else None


def _name(topic: str, first: Detection) -> str:
    """The same for the same onset, whichever detector saw it first."""
    key = f"{topic}\n{first.started_at}\n{first.kind}\n{first.rising}"
    return hashlib.sha256(key.encode()).hexdigest()[:12]


def _slack(new: Detection, old: Detection, grid: Grid) -> float:
    """The longer a detector took to be sure, the less sure is its onset."""
    if SLOW in (new.horizon, old.horizon):
        return max(DAY, NEAR * grid.width)
    delay = max(one.detected_at - one.started_at for one in (new, old))
    return max(NEAR * grid.width, min(delay / 2, grid.window / 10))


def _same_onset(new: Detection, old: Detection, members: list[Detection], grid: Grid) -> bool:
    if abs(new.started_at - old.started_at) > _slack(new, old, grid):
        return False
    if new.is_burst and any(member.is_burst and member.signal == new.signal for member in members):
        return False
    if new.kind != old.kind:
        return new.horizon == old.horizon
    return new.rising == old.rising or "neutral" in (new.signal, old.signal)


def _follows(new: Detection, old: Detection, members: list[Detection], grid: Grid) -> bool:
    """Whether `new` is the decay of `old`, more of the same move, or the return from it."""
    if new.started_at <= old.started_at or is_return(old, members):
        return False
    if old.is_burst and not new.is_burst and new.horizon != SLOW and _during_burst(new, old, grid):
        return True
    if new.kind == old.kind and new.rising == old.rising and not new.is_burst:
        if new.horizon == SLOW:
            return new.started_at <= old.detected_at + (SLOW_REACH if old.horizon == SLOW else DAY)
        return old.horizon != SLOW and not old.window_end and new.started_at <= old.detected_at
    returns = (member for member in members if member.kind == new.kind and is_return(member, members))
    returned = any(abs(back.size) >= abs(old.size) for back in returns)
    return not returned and _undoes(new, old) and new.started_at <= _returns_by(new, old, members, grid)


def _during_burst(new: Detection, burst: Detection, grid: Grid) -> bool:
    since_onset, slack = new.started_at - burst.started_at, _slack(new, burst, grid)
    if burst.ended_at and burst.closed_at and burst.closed_at <= new.detected_at:
        return since_onset <= grid.window and new.started_at <= burst.ended_at + slack
    decay = new.kind == "volume" and not new.rising
    return since_onset <= (grid.window if decay else BURST_MOOD * grid.width)


def _returns_by(new: Detection, old: Detection, members: list[Detection], grid: Grid) -> int:
    """A later return is a change of its own. The mood of a burst may last as long as the burst does."""
    times = [old.started_at + grid.window]
    for burst in (member for member in members if member.is_burst and new.kind == "sentiment"):
        closed = burst.closed_at and burst.closed_at <= new.detected_at
        times.append((burst.closed_at or 0) + grid.stride if closed else new.started_at)
    return max(times)


def _undoes(new: Detection, old: Detection) -> bool:
    return (
        new.kind == old.kind
        and new.rising != old.rising
        and SLOW not in (new.horizon, old.horizon)
        and abs(new.size) <= 1.5 * abs(old.size) + 0.1
    )


def is_return(detection: Detection, members: list[Detection]) -> bool:
    """Whether it runs against its change's first detection of the same kind."""
    first = next(member for member in members if member.kind == detection.kind)
    return detection.rising != first.rising and detection.started_at > first.started_at
