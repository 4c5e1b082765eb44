"""Which changes of different topics look like one event."""

from collections import Counter
from dataclasses import dataclass

from pipeline.reports.rows import ChangeRow, Row

LEADING_TERMS = 5
# Without a word in common, two changes must begin within this part of the shorter one's length.
_TOGETHER = 0.25


@dataclass(frozen=True)
class SharedChange:
    changes: list[ChangeRow]  # one for each topic, in order of time
    terms: list[str]  # those that several of them have; none if they only moved together


def shared_changes(rows: list[Row]) -> list[SharedChange]:
    """The most widely shared first. `rows` have the columns of `changes`, `after_until` and `says_why`.

    Each group forms around its most important change, so that a chain of overlaps cannot join a whole month.
    """
    left = sorted(map(_Stretch.of, rows), key=lambda stretch: -(stretch.change.importance or 0))
    found = []
    while left:
        first, *others = left
        group, left = {first.change.topic: first}, []
        for other in others:
            if other.change.topic not in group and first.is_like(other):
                group[other.change.topic] = other
            else:
                left.append(other)
        if len(group) > 1:
            uses = Counter(term for stretch in group.values() for term in stretch.terms)
            changes = sorted((stretch.change for stretch in group.values()), key=lambda c: c.started_at)
            found.append(SharedChange(changes, [term for term, count in uses.most_common() if count > 1]))
    return sorted(found, key=lambda shared: (-len(shared.changes), not shared.terms))


@dataclass(frozen=True, slots=True)
class _Stretch:
    change: ChangeRow
    start: float
    end: float
    terms: list[str]

    @classmethod
    def of(cls, row: Row) -> "_Stretch":
        start, end = row["started_at"].timestamp(), (row["after_until"] or row["detected_at"]).timestamp()
        return cls(ChangeRow.of(row), start, end, row["terms"][:LEADING_TERMS] if row["says_why"] else [])

    def is_like(self, other: "_Stretch") -> bool:
        if self.start >= other.end or other.start >= self.end:
            return False
        if any(term in other.terms for term in self.terms):
            return True
        shorter = min(self.end - self.start, other.end - other.start)
        same_move = self.change.kind == other.change.kind and self.change.signal != "subject"
        return same_move and abs(self.start - other.start) <= _TOGETHER * shorter
