"""How well explanations name goals, and what they cost: `python -m benchmarks.explanations [--speed]`."""

import argparse
import csv
import re
import shutil
import tempfile
import time
import unicodedata
from datetime import datetime
from pathlib import Path

from benchmarks.generated_posts import DATA, real_texts, write_posts
from benchmarks.streams import changes_in, header, row
from pipeline.evaluation import match
from pipeline.explain import explain_changes
from pipeline.home import Home
from pipeline.scoring import load_scorer
from pipeline.warehouse.topics import stored_topics
from pipeline.warehouse.writer import open_warehouse

TOLERANCE = (60, 240)
NEVER = 99
MODES = {"Text kept": [], 'keep_text = "0d"': ["--set", "keep_text=0d"]}
POSTS, CHANGES = 1_000_000, 65
# The first change again and again, for 20 minutes each and evenly over the posts.
MANY_CHANGES = """
CREATE TEMP TABLE first_change AS FROM changes ORDER BY started_at LIMIT 1;
DELETE FROM changes;
INSERT INTO changes
SELECT first_change.* REPLACE (
    number::VARCHAR AS change_id, onset AS started_at, onset + INTERVAL 20 MINUTE AS after_until
)
FROM first_change, (
    SELECT number, first_at + to_seconds(epoch(watermark - first_at) * number // ($changes + 1)) AS onset
    FROM topics, range(1, $changes + 1) AS numbers(number)
)
"""


def words(text):
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    return set(re.findall(r"[a-z]+", plain))


def rank(label, terms):
    """The place of the first term that holds the word "goal" or the last word of the scorer's name."""
    wanted = {"goal"} | words(re.search(r"\(([^,)]*)", label)[1].split()[-1])
    return next((place for place, term in enumerate(terms, start=1) if wanted & words(term)), NEVER)


def goal_ranks(folder, changes):
    """For each goal that was found, its rank among the terms and in the headline."""
    with (folder / "events.csv").open(encoding="utf-8") as file:
        goals = [event for event in csv.DictReader(file) if event["kind"] == "goal"]
    goal_times = [datetime.fromisoformat(goal["time"]).timestamp() for goal in goals]
    changes = sorted(changes, key=lambda change: change["started_at"])
    pairs = match(goal_times, [change["started_at"].timestamp() for change in changes], TOLERANCE)
    found = [(goals[goal]["label"], changes[change]) for goal, change in pairs]
    return len(goals), [(rank(label, c["terms"]), rank(label, [c["headline"]])) for label, c in found]


def goals(options, homes):
    header("", "Goals", "Found", "Named in the first 10 terms", "First 5", "First", "Headline")
    for number, (mode, flags) in enumerate(MODES.items()):
        total, ranks = 0, []
        for folder in sorted((options.data / "matches").iterdir()):
            home, posts = homes / f"{folder.name}-{number}", folder / "posts.csv.gz"
            count, found = goal_ranks(folder, changes_in(posts, home, ["--lang", "any", *flags]))
            total, ranks = total + count, ranks + found
        named = [sum(place <= limit for place, _ in ranks) for limit in (10, 5, 1)]
        row(mode, total, len(ranks), *named, sum(place == 1 for _, place in ranks))


def speed(options, homes):
    posts = write_posts(homes / "posts.csv", real_texts(options.data), 0, POSTS)
    started = time.perf_counter()
    changes_in(posts, homes / "million")
    whole_run = time.perf_counter() - started
    with open_warehouse(Home.locate(homes / "million")) as con:
        con.execute(MANY_CHANGES, {"changes": CHANGES})
        [topic], scorer = stored_topics(con).values(), load_scorer("social")
        started, cpu = time.perf_counter(), time.process_time()
        explain_changes(con, topic.settings, scorer, None)
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    shutil.rmtree(homes / "million")
    header("Posts", "Changes", "Seconds", "CPU seconds", "Of the run that loaded them")
    row(f"{POSTS:,}", CHANGES, f"{seconds:.1f}", f"{cpu:.1f}", f"{seconds / whole_run:.0%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", action="store_true", help="time a million posts instead")
    parser.add_argument("--homes", type=Path, help="keep the homes in this folder, replacing earlier ones")
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        homes = options.homes or Path(temporary)
        homes.mkdir(parents=True, exist_ok=True)
        (speed if options.speed else goals)(options, homes)


if __name__ == "__main__":
    main()
