"""Record this release's home, once: `python -m tests.releases.make_fixture`. The posts are generated."""

import json
import lzma
import shutil
import tempfile
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path

from pipeline import stages
from pipeline.home import Home
from pipeline.warehouse import backups
from pipeline.warehouse.writer import warehouse_lock
from tests.stages.support import START, ask, configure, conversation, run_hourly, write_posts

SETTINGS = """\
schedule = "25m"
backups = 1

[reports]
timezone = "Europe/Amsterdam"

[topics.trains]
exclude = ["giveaway"]
words = { seats = 0.2 }
false_alarms = "1/week"

[topics.trains.quality]
max_rejected = 0.1

[[topics.trains.quality.expectations]]
type = "expect_column_values_to_not_be_null"
kwargs = { column = "author" }

[topics.private]
bin = "1m"
keep_text = "0d"
detectors = ["pelt", "ocpd+", "adwin", { method = "cusum", signals = ["sentiment"] }]
"""
DAYS = 16
KEPT = {
    "changes": "topic, change_id, epoch(started_at), epoch(detected_at), signal, direction, summary, terms",
    "detections": "topic, detector, signal, epoch(started_at), direction, change_id",
    "rollups": "topic, bin_seconds, count(*), sum(posts), round(sum(score), 6)",
    "bins": "topic, bin_seconds, count(*), sum(posts), round(sum(score), 6)",
    "posts": "topic, count(*), count(text), round(sum(score), 6)",
    "batches": "topic, source, rows_read, stored, duplicate, filtered, rejected",
    "rejects": "topic, line, content",
    "states": "topic, state, epoch(started_at), days",
    "subjects": "topic, epoch(started_at), terms, posts, change_id",
    "expected": "topic, bin_seconds, count(*), round(sum(posts), 3)",
    "changes JOIN explanations USING (topic, change_id)": "change_id, headline, importance, stories::VARCHAR",
}


def trains():
    return conversation(minutes=DAYS * 1440, rate=1, turn=15 * 1440)[::4]


def strike():
    """A subject, on the tenth day."""
    return [
        (f"s{n}", (START + timedelta(days=10, minutes=3 * n)).isoformat(), f"striker{n}", f"{text} strike")
        for n, (*_, text) in enumerate(trains()[:60])
    ]


def kept(home, names=KEPT):
    """What a later release must still show."""
    tables = {name: ask(home, f"SELECT {KEPT[name]} FROM {name} GROUP BY ALL ORDER BY ALL") for name in names}
    return json.loads(json.dumps(tables))


def main():
    folder = Path(__file__).parent / version("moodshift")
    folder.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        home = Home(Path(temporary))
        configure(home, SETTINGS)
        write_posts(home.inbox("trains") / "1.csv", [*trains(), *strike(), ("x", "never", "a", "a bad row")])
        write_posts(home.inbox("private") / "1.csv", conversation(start=START + timedelta(days=1)))
        run_hourly(home, "hourly.1")
        stages.begin(home, "nightly.1", "nightly")
        for step in (stages.review, stages.publish, stages.finish):
            step(home, "nightly.1")
        with warehouse_lock(home):
            backups.compact(home, home.warehouse)
        shutil.copy(home.settings, folder)
        (folder / "warehouse.duckdb.xz").write_bytes(lzma.compress(home.warehouse.read_bytes()))
        (folder / "history.json").write_text(json.dumps(kept(home)) + "\n")


if __name__ == "__main__":
    main()
