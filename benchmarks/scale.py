"""Whole commands at scale: `python -m benchmarks.scale [--data FOLDER] [ROW]...`.

With no ROW it measures all of them. Times are wall-clock, so keep the machine quiet; CPU time is given too.
"""

import argparse
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

from benchmarks.generated_posts import DATA, day_of_posts, real_texts, write_posts
from pipeline.home import Home
from pipeline.sources.inbox import SETTLE_SECONDS
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.session import connect
from pipeline.warehouse.writer import open_warehouse

TEXTBLOB_SAMPLE = 40_000
TOPICS, POSTS_A_TOPIC = 100, 500

# Each topic's real rows are repeated backwards, a day at a time, with every score shifted a little so that
# they compress no better than real ones. Loading the two hundred million posts behind them would take hours.
A_YEAR_EARLIER = """
INSERT INTO {table}
SELECT {table}.* REPLACE ({columns})
FROM {table}, (SELECT day, to_days(day::INTEGER) AS back FROM range(1, 365) AS days (day))
ORDER BY {time} - back, topic
"""
SHIFTED_SCORES = "score + random() / 1e3 AS score"
SHIFTED_SHARES = ", ".join(
    f"{name} + random() / 1e3 AS {name}" for name in ("positive", "neutral", "negative")
)
GROWING_TABLES = {
    "bins": f"first_at - back AS first_at, last_at - back AS last_at, {SHIFTED_SCORES}, {SHIFTED_SHARES}",
    "rollups": f"{SHIFTED_SCORES}, {SHIFTED_SHARES}",
    "expected": f"posts + random() AS posts, {SHIFTED_SCORES}",
    "cusum_curves": "rise + random() AS rise",
    "score_counts": "posts AS posts",
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu: float | None = None
    megabytes: float | None = None


def moodshift(home, *arguments):
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "pipeline", *map(str, arguments)],
        env={**os.environ, "MOODSHIFT_HOME": str(home)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    said = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(said)
    # A child's peak starts from its parent's, so one that is no higher says nothing.
    is_own = usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = usage.ru_maxrss / 1024 if is_own else None
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes)


def middle(costs):
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def report(work, cost, ratio=""):
    cpu = f"{cost.cpu:.2f} s" if cost.cpu else ""
    memory = f"{cost.megabytes:,.0f} MB" if cost.megabytes else ""
    print(f"| {work} | {cost.seconds:.2f} s | {cpu} | {memory} | {ratio} |", flush=True)


@dataclass
class Rows:
    folder: Path
    data: Path

    def million(self):
        loop, million = self._loop_and_million
        report(f"A TextBlob loop over 1 million posts (from {TEXTBLOB_SAMPLE:,})", loop)
        report("1 million posts", million, f"{loop.seconds / million.seconds:.1f} times as fast")

    def ten_million(self):
        empty, (_, million), home = self._small, self._loop_and_million, self.folder / "ten"
        ten = moodshift(home, "run", write_posts(self.folder / "posts.csv", self._texts, 0, 10_000_000))
        size = (home / "warehouse.duckdb").stat().st_size / 1e6
        ratio = f"{ten.seconds / million.seconds:.1f} times 1 million; {size:,.0f} MB on disk"
        report("10 million posts", ten, ratio)
        more = moodshift(home, "run", self._ten_thousand)
        report(
            "10,000 posts on top of those", more, f"{more.seconds / empty.seconds:.2f} times the empty home"
        )
        for command in (["--help"], ["changes"], ["sql", "SELECT sum(posts) FROM bins"]):
            report(f"`moodshift {command[0]}`", moodshift(home, *command))

    def nothing_new(self):
        report("10,000 posts into an empty home", self._small)
        report("A run with nothing new", middle([moodshift(self.folder / "small", "run") for _ in range(3)]))

    def publishing(self):
        home = Home(self.folder / "years")
        with open_warehouse(home) as con:
            empty = _publishing(con, home)
        report("Publishing an empty home", empty)
        for topic in range(4):
            home.inbox(f"topic{topic}").mkdir(parents=True)
            day_of_posts(self._texts, 0, 50_000).write_csv(home.inbox(f"topic{topic}") / "day.csv")
        home.settings.write_text(
            "".join(f'[topics.topic{n}]\nbin = "15s"\nkeep_text = "0s"\n' for n in range(4))
        )
        moodshift(home.path, "run")
        with open_warehouse(home) as con:
            con.execute("DELETE FROM posts; CHECKPOINT")
            a_day = _publishing(con, home)
            for table, columns in GROWING_TABLES.items():
                moment = "hour_start" if table == "score_counts" else "bin_start"
                moved = f"{moment} - back AS {moment}, {columns}"
                con.execute(A_YEAR_EARLIER.format(table=table, columns=moved, time=moment))
            con.execute("CHECKPOINT")
            first, years = _publishing(con, home, times=1), _publishing(con, home)
            with connect(home.history, read_only=True):
                held_open = _publishing(con, home, times=1), _publishing(con, home, times=1)
        with connect(home.history, read_only=True) as history:
            [(bins,)] = history.execute("SELECT count(*) FROM bins WHERE posts > 0").fetchall()
        report(
            "Publishing four topic-days of 15 s bins",
            a_day,
            f"{a_day.seconds / empty.seconds:.1f} times empty",
        )
        report(f"Four topic-years: {bins:,} bins", years, f"{years.seconds / empty.seconds:.1f} times empty")
        report("The same, after a reader kept the last history open", held_open[1])
        report("The same, the first time or after very late posts", first)

    def topics(self):
        home = self.folder / "topics"
        shutil.copytree(self._topics_home, home)
        _deliver(home, self._texts, 1)
        report(f"{TOPICS} topics, {POSTS_A_TOPIC} new posts each", moodshift(home, "run"))

    def scheduler(self):
        from tests.airflow.harness import Api, free_port

        home, port = self.folder / "scheduled", free_port()
        shutil.copytree(self._topics_home, home)
        (home / "moodshift.toml").write_text('schedule = "1d"\nnightly = "0 0 29 2 *"\n')
        _deliver(home, self._texts, 1)
        command = [sys.executable, "-m", "pipeline", "up", "--home", home, "--port", str(port)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            try:
                process.stdout.readline()
                password = json.loads((home / "airflow" / "password.json").read_text())["admin"]
                api = Api(f"http://127.0.0.1:{port}", password)
                run = api.first_run("moodshift_hourly")
                if api.outcome(run) != "success":
                    raise SystemExit(f"The run failed: {api.states(run)}")
                run, tasks = api.first_run("moodshift_hourly"), api.tasks(run)
            finally:
                process.terminate()
        took = datetime.fromisoformat(run["end_date"]) - datetime.fromisoformat(run["start_date"])
        writer = sum(task["duration"] for task in tasks if task["pool"] != "default_pool")
        told = f"{len(tasks)} tasks; {writer:.0f} s in those of the writer"
        report(f"{TOPICS} topics under `moodshift up`", Cost(took.total_seconds()), told)

    @cached_property
    def _texts(self):
        return real_texts(self.data)

    @cached_property
    def _ten_thousand(self):
        """Also compiles the inner loops, which no row should be charged with."""
        path = write_posts(self.folder / "new.csv", self._texts, 10_000_000, 10_000)
        moodshift(self.folder / "warm", "run", path)
        return path

    @cached_property
    def _small(self):
        return moodshift(self.folder / "small", "run", self._ten_thousand)

    @cached_property
    def _loop_and_million(self):
        """The medians of three turns each, since a shared machine's speed drifts."""
        _ = self._ten_thousand
        posts = write_posts(self.folder / "million.csv", self._texts, 0, 1_000_000)
        sample = self._texts.sample(TEXTBLOB_SAMPLE, seed=0).to_list()
        turns = [(_textblob(sample), moodshift(self.folder / f"million{n}", "run", posts)) for n in range(3)]
        return [middle(costs) for costs in zip(*turns, strict=True)]

    @cached_property
    def _topics_home(self):
        home = self.folder / "first-hour"
        _deliver(home, self._texts, 0)
        moodshift(home, "run")
        return home


def _textblob(sample):
    from textblob import TextBlob

    _ = TextBlob("loads the lexicon").sentiment
    started = time.perf_counter()
    for text in sample:
        _ = TextBlob(text).sentiment
    return Cost((time.perf_counter() - started) * 1e6 / len(sample))


def _deliver(home, texts, number):
    for topic in range(TOPICS):
        (inbox := home / "inbox" / f"topic{topic}").mkdir(parents=True, exist_ok=True)
        posts = day_of_posts(texts, topic, 12_000)[number * POSTS_A_TOPIC : (number + 1) * POSTS_A_TOPIC]
        posts.write_csv(inbox / f"{number}.csv")
    time.sleep(SETTLE_SECONDS)


def _publishing(con, home, times=5):
    walls, cpus = [], []
    for _ in range(times):
        wall, cpu = time.perf_counter(), time.process_time()
        publish_history(con, home)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return Cost(statistics.median(walls), statistics.median(cpus))


def main():
    names = [name.replace("_", "-") for name in vars(Rows) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(names))
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--keep", type=Path, help="a new folder, in which the homes are left")
    given = parser.parse_args()
    if unknown := set(given.rows) - set(names):
        parser.error(f"there is no row {unknown.pop()}")
    print("| Work | Time | CPU | Peak memory | |\n|---|---:|---:|---:|---|")
    with tempfile.TemporaryDirectory() as temporary:
        rows = Rows((given.keep or Path(temporary)).resolve(), given.data)
        rows.folder.mkdir(parents=True, exist_ok=True)
        for name in given.rows or names:
            getattr(rows, name.replace("-", "_"))()


if __name__ == "__main__":
    main()
