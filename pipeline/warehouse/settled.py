"""Old bins, kept in cache/ in the history's own format, so that publishing writes only the newer ones.

The file holds numbers and keywords, never a post. It may be deleted at any time.
"""

import shutil
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from itertools import groupby
from pathlib import Path

from pipeline.clock import floor_time
from pipeline.durations import DAY
from pipeline.home import Home
from pipeline.resources import sql
from pipeline.warehouse import recycling
from pipeline.warehouse.session import Connection, attached, run, transaction

# The public tables that grow with time alone: the table that each reads, and its column of times.
GROWING_TABLES = {
    "expected": ("expected", "bin_start"),
    "filled_bins": ("bins", "bin_start"),
    "keyword_bins": ("keyword_bins", "bin_start"),
    "rollups": ("rollups", "bin_start"),
    "score_counts": ("score_counts", "hour_start"),
}
# Those that are published row for row, so that a count shows whether any were deleted.
_COUNTED = ("expected", "filled_bins", "keyword_bins", "rollups")
# Bins settle at this age, so that ordinary late posts leave the file as it is.
AGE = DAY
# Writing fewer bins than these anew costs less than keeping them: of one topic, and of all together.
LEAST_A_TOPIC, LEAST_IN_ALL = 20_000, 50_000


class OutOfDateError(Exception):
    """Rows have been deleted from the warehouse since they were settled."""


@dataclass(frozen=True)
class Settled:
    file: Path
    before: dict[str, datetime]

    def copy_to(self, target: Path) -> None:
        try:
            self._spare.replace(target)
        except OSError:
            shutil.copyfile(self.file, target)

    def add_the_rest(self, con: Connection, held: list[str]) -> None:
        """Complete the GROWING_TABLES of `published`, which began as a copy of the file."""
        others = [topic for (topic,) in run(con, "settled/unsettled_topics").fetchall() if topic not in held]
        for since, topics in _by_time(self.before):
            _copy(con, "published", topics, since, None)
        if others:
            _copy(con, "published", others, None, None)
        for name in _COUNTED:
            if not con.execute(_statement("is_whole", name), {"held": held}).fetchall()[0][0]:
                raise OutOfDateError

    def recycle(self, retired: Path) -> None:
        """Make the next copy out of a history that was replaced, which has most of its bytes already."""
        if recycling.make_equal(retired, self.file):
            retired.replace(self._spare)
        retired.unlink(missing_ok=True)

    @property
    def _spare(self) -> Path:
        return self.file.with_suffix(".spare")


def settle(con: Connection, home: Home, held: list[str]) -> Settled | None:
    """The file to start the history from, written anew if need be. None if none is worth having."""
    settled = _as_recorded(con, home)
    if not (usable := settled.file.exists()) and (settled.before or _folder(home).exists()):
        discard(con, home)
    ripe = run(con, "settled/ripe", age=AGE, least=LEAST_A_TOPIC).fetchall()
    if usable and set(held) & set(settled.before):
        return None
    ripe = [row for row in ripe if row[0] not in held]
    if sum(waiting for _, _, waiting in ripe) < LEAST_IN_ALL:
        return settled if usable else None
    return _write(con, home, {topic: before for topic, before, _ in ripe})


def unsettle(con: Connection, topic: str, since: datetime) -> None:
    """The topic's results were written again from the day of `since` on."""
    run(con, "settled/unsettle", topic=topic, since=floor_time(since, DAY))


def discard(con: Connection, home: Home) -> None:
    shutil.rmtree(_folder(home), ignore_errors=True)
    run(con, "settled/clear")


def _as_recorded(con: Connection, home: Home) -> Settled:
    """The file's name stands for what it was made from, so one of another record is never found."""
    rows = run(con, "settled/read").fetchall()
    basis = repr((rows, [sql(f"public/{name}") for name in GROWING_TABLES]))
    file = _folder(home) / f"{sha256(basis.encode()).hexdigest()[:16]}.duckdb"
    return Settled(file, {topic: before for topic, before, _ in rows})


def _write(con: Connection, home: Home, before: dict[str, datetime]) -> Settled:
    discard(con, home)
    draft = home.scratch / "settling.duckdb"
    with attached(con, "settled/attach", draft, "settling"):
        with transaction(con):
            for name in GROWING_TABLES:
                con.execute(_statement("create", name))
            for until, topics in _by_time(before):
                _copy(con, "settling", topics, None, until)
        run(con, "settled/checkpoint")
    recycling.flush(draft)
    with transaction(con):
        for topic, until in before.items():
            run(con, "settled/record", topic=topic, before=until)
    settled = _as_recorded(con, home)
    settled.file.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(draft, settled.file)
    return settled


def _by_time(before: dict[str, datetime]) -> list[tuple[datetime, list[str]]]:
    in_order = sorted(before, key=before.__getitem__)
    return [(moment, list(topics)) for moment, topics in groupby(in_order, before.__getitem__)]


def _copy(
    con: Connection, database: str, topics: list[str], since: datetime | None, until: datetime | None
) -> None:
    for name in GROWING_TABLES:
        con.execute(_statement("copy", name, database), {"topics": topics, "since": since, "until": until})


def _folder(home: Home) -> Path:
    return home.path / "cache" / "settled"


def _statement(step: str, name: str, database: str = "") -> str:
    # Table names and queries cannot be bound. These come from sql/, never from a user.
    (source, time), query = GROWING_TABLES[name], sql(f"public/{name}").strip().rstrip(";")
    return sql(f"settled/{step}").format(name=name, source=source, time=time, query=query, database=database)
