"""The cursor of a paged source: how far it has been asked, and which stretches are still to be fetched."""

from dataclasses import dataclass, field
from datetime import datetime

from pipeline.connectors.outcome import Cursor
from pipeline.intervals import Interval, union

VERSION = 1


@dataclass
class Stretch:
    """Time whose posts are still owed. Reading goes backwards, so `until` moves toward `since`."""

    since: datetime
    until: datetime
    # Where an earlier run stopped: its next page, and the `until` of the request that the token belongs to.
    bookmark: tuple[str, datetime] | None = None


@dataclass
class Backlog:
    began: datetime
    newest: datetime
    owed: list[Stretch] = field(default_factory=list)  # newest first
    # Time that has been read, but of which posts were still on their way to the service.
    unsettled: list[Interval] = field(default_factory=list)

    @classmethod
    def restore(cls, cursor: Cursor) -> "Backlog":
        read = datetime.fromisoformat
        owed = [
            Stretch(
                read(s["since"]), read(s["until"]), (s["token"], read(s["asked"])) if "token" in s else None
            )
            for s in cursor["owed"]
        ]
        unsettled = [(read(since), read(until)) for since, until in cursor.get("unsettled", [])]
        return cls(read(cursor["began"]), read(cursor["newest"]), owed, unsettled)

    def cursor(self) -> Cursor:
        owed = [
            {"since": s.since.isoformat(), "until": s.until.isoformat()}
            | ({"token": s.bookmark[0], "asked": s.bookmark[1].isoformat()} if s.bookmark else {})
            for s in self.owed
        ]
        times = {"began": self.began.isoformat(), "newest": self.newest.isoformat()}
        unsettled = [[since.isoformat(), until.isoformat()] for since, until in self.unsettled]
        return {"version": VERSION, **times, "owed": owed} | ({"unsettled": unsettled} if unsettled else {})

    def settle(self, read: list[Interval], whole_before: datetime) -> list[Interval]:
        """What has been read, now or earlier, up to `whole_before`. The rest waits for a later pull."""
        waiting = union([*self.unsettled, *read])
        self.unsettled = [(max(a, whole_before), b) for a, b in waiting if b > whole_before]
        return [(a, min(b, whole_before)) for a, b in waiting if a < whole_before]

    def extend_to(self, until: datetime) -> None:
        """Owe the time since the last pull. It may be none, and the overlap is still read again."""
        since = min(self.newest, until)
        while self.owed and self.owed[0].until >= since:
            since = min(since, self.owed.pop(0).since)
        self.owed.insert(0, Stretch(since, until))
        self.began, self.newest = min(self.began, until), until  # the clock may have been put back
