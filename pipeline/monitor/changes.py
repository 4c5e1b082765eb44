"""The row of `changes` that a group of detections makes."""

from dataclasses import dataclass

from pipeline.durations import DAY
from pipeline.monitor.detection import SLOW, Detection
from pipeline.monitor.grid import TICK, Grid, ceil
from pipeline.monitor.merging import NEAR, is_return
from pipeline.settings.signals import SUBJECT

STEPS_AFTER = 20


@dataclass(frozen=True)
class Outline:
    """A change, less the volume and mood that are measured for it.

    Attributes:
        direction: None where only the scores can tell: the neutral share moved.
        levels: What its signal was expected to be and what it was, if the detector said.
    """

    change_id: str
    horizon: str
    started_at: int
    detected_at: int
    ended_at: int | None
    signal: str
    direction: str | None
    confidence: float
    detectors: list[str]
    status: str
    before_from: int
    after_until: int
    levels: tuple[float, float] | None


def outline(change_id: str, members: list[Detection], now: int) -> Outline:
    """`members` are in the order in which they were detected."""
    first, lead = members[0], _lead(members)
    ended_at = _end(lead, members)
    after_until = lead.until or lead.detected_at
    if lead.expected is None and lead.kind != SUBJECT:
        seen_until = lead.started_at if lead.revisable else after_until
        after_until = min(max(seen_until, lead.started_at + STEPS_AFTER * lead.step), ended_at or now)
    stride = DAY if first.horizon == SLOW else Grid(first.step if first.expected is None else TICK).stride
    settles_at = max(ceil(first.detected_at, stride), first.window_end or 0)
    return Outline(
        change_id,
        lead.horizon,
        lead.started_at,
        first.detected_at,
        ended_at,
        lead.kind,
        None if lead.signal == "neutral" else "up" if lead.rising else "down",
        _confidence(members),
        sorted({member.detector for member in members}),
        "final" if settles_at <= now else "provisional",
        lead.before_from,
        min(max(after_until, lead.started_at + lead.step), now),
        None if lead.expected is None or lead.observed is None else (lead.expected, lead.observed),
    )


def _lead(members: list[Detection]) -> Detection:
    """The largest move at the onset. A doubling weighs as much as a standard deviation.

    A subject leads only where neither volume nor mood moved with it.
    """
    first = members[0]
    by_kind: dict[str, Detection] = {}
    for member in sorted(members, key=lambda one: not one.is_followed):
        # Scores are noisy, so a move in mood may be dated well before the words that brought it.
        is_loose = first.kind == SUBJECT and member.kind == "sentiment"
        slack = max(NEAR * first.step, first.delay, member.delay // 2 if is_loose else 0)
        at_onset = first.started_at - slack <= member.started_at < first.detected_at
        if at_onset and not is_return(member, members):
            by_kind.setdefault(member.kind, member)
    return max(by_kind.values(), key=lambda one: (one.kind != SUBJECT, abs(one.size)), default=first)


def _end(lead: Detection, members: list[Detection]) -> int | None:
    if lead.is_followed:
        return lead.ended_at
    back = (one for one in members if one.kind == lead.kind and is_return(one, members))
    return next((max(one.started_at, lead.started_at) for one in back), None)


def _confidence(members: list[Detection]) -> float:
    """One detector at its threshold gives even odds, and each threshold's worth more halves the doubt."""
    margins: dict[str, float] = {}
    for member in members:
        if not is_return(member, members):
            margins[member.detector] = max(member.margin, margins.get(member.detector, 0.0))
    return round(1 - 0.5 ** sum(margins.values()), 3)
