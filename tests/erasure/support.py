"""Commands run in this process, a clock that can be set, and a search of everything that a home holds."""

import re
from collections import defaultdict
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import duckdb
import typer

from pipeline import clock
from pipeline.cli.app import app
from pipeline.cli.running import with_topic
from pipeline.detectors.arrays import unpack
from pipeline.erasure import forgetting
from pipeline.settings import load_settings
from pipeline.stages.context import Context
from pipeline.stages.in_process import pull_and_analyse
from pipeline.warehouse import session
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.writer import kept_open, open_warehouse

BLOCKING_CHECK = """
[[topics.t.quality.expectations]]
type = "expect_column_values_to_be_between"
on = "bins"
severity = "blocking"
kwargs = { column = "posts", max_value = 0 }
"""
# Whatever a test wants to trace starts with these letters, which no other text holds.
TRACED = re.compile(r"zq[a-z]{4,}[0-9]*(?: is out)?")


def command(home, *arguments):
    typer.main.get_command(app)([*map(str, arguments), "--home", str(home.path)], standalone_mode=False)


def load_afresh(home, path, forgotten_ids=()):
    """The history to compare with. It needs no checks of its results, and no report."""
    settings, topic = with_topic(home, load_settings(home), None, {}, new=True)
    with kept_open(home):
        if forgotten_ids:
            with open_warehouse(home) as con:
                forgetting.forget(con, forgetting.Request(None, forgotten_ids, ()))
        pull_and_analyse(Context(home, settings, "afresh", topic), [path])
        with open_warehouse(home) as con:
            session.run(con, "topics/mark_checked", topic=topic)
            publish_history(con, home)


def days_ago(days):
    return clock.floor_time(clock.now(), 60) - timedelta(days=days)


def set_clock(monkeypatch, moment):
    """Python's clock and the warehouse's both run on from `moment`."""
    ahead, read_sql = int((moment - datetime.now(UTC)).total_seconds()), session.sql
    macro = f"; CREATE OR REPLACE TEMP MACRO now() AS get_current_timestamp() + to_seconds({ahead})"
    monkeypatch.setattr(clock, "now", lambda: datetime.now(UTC) + timedelta(seconds=ahead))
    monkeypatch.setattr(session, "sql", lambda name: read_sql(name) + macro * (name == "warehouse/session"))


@contextmanager
def warehouse(home):
    with duckdb.connect(str(home.warehouse)) as con:
        yield con.execute("SET TimeZone = 'UTC'")


def traces(home, skipping=()):
    """Each traced word with the files and tables that hold it, but for those in the folders `skipping`."""
    found = defaultdict(set)
    for path in home.path.rglob("*"):
        name = path.relative_to(home.path)
        if path.is_file() and name.parts[0] not in skipping:
            status = path.stat()
            for table, trace in _traces(path, (status.st_ino, status.st_mtime_ns, status.st_size)):
                found[trace].add(f"{name} {table}".strip())
    return found


def holders(home, text, skipping=()):
    return sorted(
        {place for trace, places in traces(home, skipping).items() if text in trace for place in places}
    )


@lru_cache(maxsize=500)
def _traces(path, _version):
    """As bytes, which finds deleted rows too, and as rows, which sees through compression."""
    texts = [("", path.read_bytes().replace(bytes(4096), b"\0").decode("latin-1"))]
    if path.suffix == ".duckdb":
        with duckdb.connect(str(path), read_only=True) as con:
            tables = [table for (table,) in con.execute("SELECT table_name FROM duckdb_tables()").fetchall()]
            search = "SELECT '{0}', r::VARCHAR FROM {0} AS r WHERE r::VARCHAR ILIKE '%zq%'"
            texts += con.execute(" UNION ALL ".join(map(search.format, tables))).fetchall()
            if "checkpoints" in tables:
                saved = con.execute("SELECT arrays FROM checkpoints").fetchall()
                arrays = [array for (packed,) in saved for array in unpack(packed).values()]
                texts += [("checkpoints", array.tobytes().decode("latin-1")) for array in arrays]
    elif path.suffix == ".parquet":
        texts += [("", str(row)) for row in duckdb.read_parquet(str(path)).fetchall()]
    return {(table, trace) for table, text in texts for trace in TRACED.findall(text.lower())}
