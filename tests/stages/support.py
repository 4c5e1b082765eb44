"""Generated posts, and the stages run in this process."""

import csv
import random
from datetime import UTC, datetime, timedelta
from functools import cache

import duckdb

from pipeline import stages
from pipeline.cli.running import carry_out_run, with_topic
from pipeline.settings import load_settings
from pipeline.stages import analysis, in_process, recomputing
from pipeline.warehouse.session import quoted

START = datetime(2025, 3, 14, 6, tzinfo=UTC)
GOOD = ["I love this train", "what a great crew", "so happy with the new seats", "a lovely ride"]
BAD = ["I hate this delay", "what an awful morning", "so angry about the toilets", "a terrible ride"]
RESULTS = ("bins", "detections", "changes", "rollups", "gaps")


def conversation(minutes=240, rate=12, turn=150, start=START, seed=0):
    """Rows of (id, time, author, text). The mood turns sour at minute `turn`."""
    chance = random.Random(seed)
    seconds = sorted(chance.randrange(minutes * 60) for _ in range(minutes * rate))

    def opinion(bad_share):
        return chance.choice(BAD if chance.random() < bad_share else GOOD)

    return [
        (
            f"p{seed}-{number}",
            (start + timedelta(seconds=second)).isoformat(),
            f"rider{chance.randrange(900)}",
            f"{opinion(0.8 if second >= turn * 60 else 0.2)} at stop {number}",
        )
        for number, second in enumerate(seconds)
    ]


def write_posts(path, rows, header=("id", "time", "author", "text")):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def configure(home, text):
    home.path.mkdir(parents=True, exist_ok=True)
    home.settings.write_text(text, encoding="utf-8")


def run_files(home, *paths, topic=None, **flags):
    settings, name = with_topic(home, load_settings(home), topic, flags, new=True)
    carry_out_run(
        home, settings, name, "command", lambda context: in_process.pull_and_analyse(context, paths)
    )


def run_rows(home, rows, header=("id", "time", "author", "text"), **flags):
    run_files(home, write_posts(home.path.parent / "delivery.csv", rows, header), **flags)


def run_recompute(home, topic=None, since=None, until=None, **flags):
    settings, name = with_topic(home, load_settings(home), topic, flags, new=False)

    def work(context):
        recomputing.recompute(context, name, since, until)
        analysis.analyse(context)

    carry_out_run(home, settings, name, "recompute", work)


def run_hourly(home, run_id, before_load=None):
    """The steps of the hourly DAG, in its order."""
    pulled = [stages.pull(home, job) for job in stages.plan(home, run_id, "hourly")]
    for job in stages.regroup(pulled):
        stages.score(home, job)
    if before_load:
        before_load()
    for step in (stages.load, stages.analyse, stages.publish, stages.finish):
        step(home, run_id)


def run_upkeep(home, run_id="nightly"):
    stages.begin(home, run_id, "nightly")
    for step in (stages.analyse, stages.upkeep, stages.publish, stages.finish):
        step(home, run_id)


@cache
def _analyst():
    return duckdb.connect()


def ask(home, query):
    """Attaching the file takes a fifth of the time that connecting to it does."""
    with _analyst().cursor() as con:
        con.execute(f"ATTACH {quoted(str(home.history))} AS history (READ_ONLY)")
        con.execute("SET TimeZone = 'UTC'; USE history")
        try:
            return con.execute(query).fetchall()
        finally:
            con.execute("USE memory; DETACH history")


def one(home, query):
    [(value,)] = ask(home, query)
    return value


def results(home):
    return {name: ask(home, f"SELECT * FROM {name} ORDER BY ALL") for name in RESULTS}


def files_holding(home, text):
    """Files of the home in which `text` stands, as bytes or in any table."""
    found = [path for path in home.path.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]
    for path in home.path.rglob("*.duckdb"):
        with duckdb.connect(str(path), read_only=True) as con:
            for (table,) in con.execute("SELECT table_name FROM duckdb_tables()").fetchall():
                if con.execute(
                    f"SELECT 1 FROM {table} AS t WHERE contains(t::VARCHAR, ?)", [text]
                ).fetchall():
                    found.append(path / table)
    return found
