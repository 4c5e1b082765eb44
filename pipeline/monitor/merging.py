"""Detections into changes: one for each thing that happened.

Detections are taken in the order in which they were made, and each looks only at what was known by then. So
later evidence adds to a change but never regroups or renames it.
"""

import hashlib
from collections.abc import Iterable

from pipeline.durations import WEEK
from pipeline.monitor.detection import Detection
from pipeline.monitor.grid import Grid
from pipeline.settings.signals import SUBJECT

# In steps: how far apart two onsets of one thing may always be.
NEAR = 4
# What begins during a change belongs to it, if it is not quick beside the time that has passed: that is,
# within this many of its own delays. A new story in the second day of an outage is news.
DELAYS_APART = 8
# A change with no detection this recent takes no more.
_REACH = 10 * WEEK


def reach(grid: Grid) -> int:
    return _REACH + 8 * grid.window


def merge(topic: str, detections: Iterable[Detection]) -> dict[str, list[Detection]]:
    """The detections by change. Those with no `change_id` are given one."""
    changes: dict[str, list[Detection]] = {}  # in the order of their latest detection
    for detection in sorted(detections, key=_order):
        if detection.change_id is None:
            detection.change_id = _join(detection, changes) or _name(topic, detection)
        changes[detection.change_id] = [*changes.pop(detection.change_id, []), detection]
    return changes


def is_return(detection: Detection, members: list[Detection]) -> bool:
    """Whether it runs against its change's first detection of the same kind."""
    first = next(member for member in members if member.kind == detection.kind)
    return detection.rising != first.rising and detection.started_at > first.started_at


def _order(one: Detection) -> tuple[int, bool, int, str, str, int]:
    return (
        one.detected_at,
        not one.is_followed,
        one.started_at,
        one.detector,
        one.signal,
        one.window_start or 0,
    )


def _name(topic: str, first: Detection) -> str:
    """The same for the same onset, whichever detector saw it first."""
    key = f"{topic}\n{first.started_at}\n{first.kind}\n{first.rising}"
    return hashlib.sha256(key.encode()).hexdigest()[:12]


def _join(new: Detection, changes: dict[str, list[Detection]]) -> str | None:
    """The change with the nearest onset, of those that `new` belongs to."""
    choices = []
    # Only the default CUSUM has a return that may come weeks after a departure that is being followed.
    patience = _REACH if new.expected is not None else DELAYS_APART * new.delay + 2 * Grid(new.step).window
    oldest = max(new.started_at - patience, new.detected_at - _REACH)
    for change_id, members in reversed(changes.items()):
        if members[-1].detected_at < oldest:
            break
        # A detector that follows what it found reports a second wave only if it is one.
        if new.is_followed and any(
            old.is_followed and old.signal == new.signal != SUBJECT for old in members
        ):
            continue
        choices += [
            (_undoes(new, old), abs(new.started_at - old.started_at), change_id)
            for old in members
            if not is_return(old, members)
            and (_returns(new, old, members) if _undoes(new, old) else _goes_with(new, old))
        ]
    return min(choices)[2] if choices else None


def _undoes(new: Detection, old: Detection) -> bool:
    return new.kind == old.kind and new.rising != old.rising and "neutral" not in (new.signal, old.signal)


def _goes_with(new: Detection, old: Detection) -> bool:
    near, apart = NEAR * max(new.step, old.step), new.started_at - old.started_at
    if new.revisable or old.revisable:
        # A window is read when it ends, so the delay says nothing of how sure the onset is.
        return abs(apart) <= max(near, Grid(new.step).window / 10)
    over_at = _lasts_until(old, new)
    is_recent = new.detected_at - over_at <= over_at - old.started_at
    if old.kind == SUBJECT and not is_recent:
        return False  # it had long faded when this evidence came in, so it does not explain it
    if abs(apart) <= near or 0 <= apart <= old.delay:
        return True
    if apart < 0:
        # Something short in the middle of a slow move explains it only if it brought the evidence in.
        return -apart <= new.delay and (is_recent or new.kind == old.kind or -4 * apart <= new.delay)
    # A subject explains only what began with it. What began later is another story.
    delays = 1 if new.kind == SUBJECT else DELAYS_APART
    return apart <= delays * new.delay and new.started_at <= over_at


def _returns(new: Detection, old: Detection, members: list[Detection]) -> bool:
    """A method that only marks steps marks the way back too. A much later one is a change of its own."""
    if new.is_followed or new.started_at <= old.started_at:
        return False
    back = [member for member in members if member.kind == new.kind and is_return(member, members)]
    if any(abs(member.size) >= abs(old.size) for member in back) or abs(new.size) > 1.5 * abs(old.size) + 0.1:
        return False
    ends = [_lasts_until(member, new) + new.delay for member in members if member.is_followed]
    return new.started_at <= max(
        [old.started_at + max(Grid(new.step).window, DELAYS_APART * new.delay), *ends]
    )


def _lasts_until(old: Detection, new: Detection) -> int:
    """As far as was known when `new` was detected."""
    if not old.is_followed:
        return old.detected_at
    if old.closed_at and old.closed_at <= new.detected_at:
        return max(old.ended_at or old.closed_at, old.detected_at)
    return new.detected_at
