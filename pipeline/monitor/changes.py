"""The row of `changes` that a group of detections makes."""

from dataclasses import dataclass

from pipeline.durations import DAY, WEEK
from pipeline.monitor.detection import SLOW, Detection
from pipeline.monitor.grid import Grid, ceil, floor
from pipeline.monitor.merging import NEAR, is_return

BINS_AFTER = 20


@dataclass(frozen=True)
class Outline:
    """A change, less the volume and mood that are measured on either side of it."""

    change_id: str
    horizon: str
    started_at: int
    detected_at: int
    ended_at: int | None
    signal: str
    direction: str | None  # None where only the scores can tell: the neutral share moved
    confidence: float
    detectors: list[str]
    status: str
    before_from: int
    after_until: int


def outline(change_id: str, detections: list[Detection], grid: Grid, now: int) -> Outline | None:
    """None when every detection has been withdrawn. `now` is the end of the last whole bin."""
    members = [detection for detection in detections if not detection.withdrawn]
    if not members:
        return None
    lead = _lead(members, grid)
    ended_at = _end(lead, members)
    if lead.horizon == SLOW:
        started_at, before_from = lead.started_at, lead.before_from
        settles_at = ceil(started_at + WEEK, DAY)
        after_until = min(started_at + WEEK, floor(now, DAY))
    else:
        started_at, before_from = lead.started_at, lead.before_from
        seen_until = started_at if lead.window_end and lead.detector != "shift" else lead.detected_at
        after_until = min(max(seen_until, started_at + BINS_AFTER * grid.width), ended_at or now)
        settles_at = max(ceil(members[0].detected_at, grid.stride), members[0].window_end or 0)
    return Outline(
        change_id,
        lead.horizon,
        started_at,
        max(members[0].detected_at, started_at + grid.width),
        ended_at,
        lead.kind,
        None if lead.signal == "neutral" else "up" if lead.rising else "down",
        _confidence(members),
        sorted({member.detector for member in members}),
        "final" if settles_at <= now else "provisional",
        before_from,
        min(max(after_until, started_at + grid.width), now),
    )


def _lead(members: list[Detection], grid: Grid) -> Detection:
    """The first detection of the stronger signal. A doubling weighs as much as a standard deviation."""
    firsts: dict[str, Detection] = {}
    for member in members:
        firsts.setdefault(member.kind, member)
    earliest = min(first.started_at for first in firsts.values())
    slack = max(NEAR * grid.width, grid.window / 10)
    at_onset = [first for first in firsts.values() if first.started_at <= earliest + slack]
    return max(at_onset, key=lambda first: abs(first.size))


def _end(lead: Detection, members: list[Detection]) -> int | None:
    if lead.ended_at:
        # A rise that the slow horizon still saw days later had not ended.
        seen_until = max((one.detected_at for one in members if one.horizon == SLOW), default=0)
        return lead.ended_at if lead.ended_at > seen_until else None
    back = (one for one in members if one.kind == lead.kind and is_return(one, members))
    return next((one.started_at for one in back), None)


def _confidence(members: list[Detection]) -> float:
    """One detector at its threshold gives even odds, and each threshold's worth more halves the doubt."""
    margins: dict[str, float] = {}
    for member in members:
        if not is_return(member, members):
            margins[member.detector] = max(
                member.closing_margin or member.margin, margins.get(member.detector, 0.0)
            )
    return round(1 - 0.5 ** sum(margins.values()), 3)
