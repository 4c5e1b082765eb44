"""Do the terms of a goal's change name the goal or its scorer? `python -m benchmarks.explanations`"""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import unicodedata
from datetime import datetime
from pathlib import Path

from pipeline.evaluation import match

MATCHES = Path(__file__).resolve().parents[2] / "shared" / "data" / "matches"
TOLERANCE = (60, 240)
NEVER = 99
MODES = {"Text kept": [], 'keep_text = "0d"': ["--set", "keep_text=0d"]}


def moodshift(home, *args):
    command = [sys.executable, "-m", "pipeline", *map(str, args)]
    environment = {**os.environ, "MOODSHIFT_HOME": home}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout


def changes_of(folder, flags):
    with tempfile.TemporaryDirectory() as home:
        moodshift(home, "run", folder / "posts.csv.gz", "--lang", "any", *flags)
        return json.loads(moodshift(home, "sql", "SELECT started_at, terms FROM changes", "--format", "json"))


def words(text):
    return set(
        re.findall(r"[a-z]+", unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode())
    )


def rank(label, terms):
    """The place of the first term that holds the word "goal" or the last word of the scorer's name."""
    wanted = {"goal"} | words(re.search(r"\(([^,)]*)", label)[1].split()[-1])
    return next((place for place, term in enumerate(terms, start=1) if wanted & words(term)), NEVER)


def goal_ranks(folder, flags):
    """For each goal its rank, or None if no change was found for it."""
    with (folder / "events.csv").open(encoding="utf-8") as file:
        goals = [event for event in csv.DictReader(file) if event["kind"] == "goal"]
    changes = changes_of(folder, flags)
    goal_times = [datetime.fromisoformat(goal["time"]).timestamp() for goal in goals]
    change_times = [datetime.fromisoformat(change["started_at"]).timestamp() for change in changes]
    found = dict(match(goal_times, change_times, TOLERANCE))
    return [
        rank(goal["label"], changes[found[number]]["terms"]) if number in found else None
        for number, goal in enumerate(goals)
    ]


def main():
    print("| | Goals | Found | Named in the first 10 terms | First 3 | First |\n|---|---|---|---|---|---|")
    for mode, flags in MODES.items():
        goals = [place for folder in sorted(MATCHES.iterdir()) for place in goal_ranks(folder, flags)]
        found = [place for place in goals if place]
        named = [sum(place <= limit for place in found) for limit in (10, 3, 1)]
        print("|", " | ".join(map(str, [mode, len(goals), len(found), *named])), "|", flush=True)


if __name__ == "__main__":
    main()
