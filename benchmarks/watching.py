"""`moodshift watch` at 100 posts a second, on top of ten million: `python -m benchmarks.watching FOLDER`.

A loopback Jetstream sends real tweets at generated times, with a planted event every 100 seconds, and a
loopback webhook takes the alerts. FOLDER must be new. Each round is a line of FOLDER/rounds.csv, and
--summary prints the figures again from that.
"""

import argparse
import csv
import gc
import json
import os
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl
import psutil

from benchmarks.generated_posts import DATA, posts_at, real_texts
from benchmarks.scale import moodshift
from pipeline.durations import HOUR
from pipeline.home import Home
from pipeline.monitor.grid import TICK
from pipeline.warehouse.history import open_history
from tests.alerts.webhook import Webhook
from tests.connectors.jetstream import Jetstream

RATE = 100
TOPIC = '[topics.live]\nbin = "15s"\nlang = "any"\n'
LIVE = """
[[topics.live.sources]]
type = "jetstream"
url = "{stream}"
lookback = "{lookback}s"
[[topics.live.alerts]]
url = "{webhook}"
"""
# The detectors learn each source apart, so the stream has a past of its own, after the stored posts.
REPLAYED = HOUR
# The first rounds import and catch up.
WARM_ROUNDS = 3
# Events take turns. Each has a word of its own, and takes this share of the posts. The first kind adds it.
EVENT_EVERY, EVENT_SECONDS, EVENT_SHARE = 100, 30, 0.4
EVENTS = ("{word} is down again, awful, I hate it", "{word} is wonderful, I love it")
RECORDS = ("runs", "quality_checks", "batches")


class TimedWebhook(Webhook):
    def answer(self, call):
        answer = super().answer(call)
        self.messages[-1]["received"] = time.time()
        return answer


def steady(texts, since, until):
    chance = np.random.default_rng(since)
    seconds = np.repeat(np.arange(since, until), chance.poisson(RATE, until - since))
    return posts_at(texts, seconds, since * 10 * RATE, chance)


def store_until(home, texts, until, stored):
    since = until - stored // RATE
    home.path.mkdir(parents=True)
    home.settings.write_text(TOPIC)
    path = home.path.parent / f"from-{since}.csv"
    with path.open("wb") as file:
        for start in range(since, until, 3600):
            steady(texts, start, min(start + 3600, until)).write_csv(file, include_header=start == since)
    cost = moodshift(home.path, "run", path)
    path.unlink()
    print(f"Loaded {until - since:,} s of posts in {cost.seconds:.0f} s.", file=sys.stderr)


def fill(stream, texts, since, until, events_from):
    chance = np.random.default_rng(since)
    words = ["".join(chance.choice(list("bdgklmrstz"), 4)) + "ora" for _ in range(until - since)]
    for second in range(since, until):
        number, into = divmod(second - events_from, EVENT_EVERY)
        share = EVENT_SHARE if number >= 0 and into < EVENT_SECONDS else 0
        count = chance.poisson(RATE * (1 + share * (number % len(EVENTS) == 0)))
        drawn = texts.gather(chance.integers(0, len(texts), count))
        for offset, text in zip(np.sort(chance.random(count)), drawn, strict=True):
            if chance.random() < share:
                text = f"{EVENTS[number % len(EVENTS)].format(word=words[number])} {text}"
            at = datetime.fromtimestamp(second + offset, UTC)
            stream.post(at, text, f"did:plc:user{chance.integers(500_000)}")


def sample_rounds(process, home, until):
    """A round holds a lock for as long as it lasts."""
    watched, running, cpu = psutil.Process(process.pid), None, 0.0
    while time.time() < until:
        if process.poll() is not None:
            raise SystemExit("watch has stopped: see watch.log")
        lock, now = next(home.locks.glob("command.*"), None), time.time()
        if running and lock != running[0]:
            used = sum(watched.cpu_times()[:2])
            with open_history(home) as con:
                rows = {
                    name: con.execute(f"SELECT count(*) FROM {name}").fetchall()[0][0] for name in RECORDS
                }
                [(watermark,)] = con.execute("SELECT epoch(watermark) FROM topics").fetchall()
            yield {
                "ended": now,
                "seconds": now - running[1],
                "cpu": used - cpu,
                "megabytes": watched.memory_info().rss / 2**20,
                "watermark": watermark,
                **rows,
                "files": sum(len(names) + len(folders) for _, folders, names in os.walk(home.path)),
                "descriptors": watched.num_fds(),
                "threads": watched.num_threads(),
                "warehouse_megabytes": home.warehouse.stat().st_size / 2**20,
                "load": os.getloadavg()[0],
            }
            running, cpu = None, used
        if lock and not running:
            running = lock, now
        time.sleep(0.05)


def watch(folder, texts, minutes, stored):
    home = Home(folder / "home")
    store_until(home, texts, since := int(time.time()) - REPLAYED, stored)
    with closing(Jetstream()) as stream, closing(TimedWebhook()) as webhook:
        events_from = int(time.time()) + 120
        fill(stream, texts, since, events_from + minutes * 60 + 60, events_from)
        gc.freeze()  # a pass over so many events would stall the server
        lookback = int(time.time()) - since + 60
        home.settings.write_text(
            TOPIC + LIVE.format(stream=stream.url, webhook=webhook.address, lookback=lookback)
        )
        command = [sys.executable, "-m", "pipeline", "watch", "--home", home.path, "--format", "jsonl"]
        with (
            (folder / "changes.jsonl").open("w") as changes,
            (folder / "watch.log").open("w") as log,
            (folder / "rounds.csv").open("w", buffering=1) as samples,
            subprocess.Popen(
                command, stdout=changes, stderr=log, env={**os.environ, "no_proxy": "127.0.0.1"}
            ) as process,
        ):
            try:
                table = csv.writer(samples)
                for number, sample in enumerate(sample_rounds(process, home, time.time() + minutes * 60)):
                    table.writerows([sample.values()] if number else [sample, sample.values()])
                    (folder / "alerts.json").write_text(json.dumps(webhook.messages))
            finally:
                process.terminate()


def summarise(folder):
    rounds = pl.read_csv(folder / "rounds.csv")
    warm = rounds[WARM_ROUNDS:]
    quarter = (pl.int_range(pl.len()) * 4 // pl.len() + 1).alias("quarter")
    figures = warm.drop("ended", "watermark").group_by(quarter).median().sort("quarter")
    with pl.Config(tbl_formatting="MARKDOWN", tbl_cols=-1, tbl_width_chars=200, float_precision=2):
        print(f"Medians of {len(warm)} rounds, by quarter:\n{figures}")

    found = map(json.loads, (folder / "changes.jsonl").read_text().splitlines())
    evidence = {
        change["change_id"]: datetime.fromisoformat(change["detected_at"]).timestamp() for change in found
    }
    alerts = [
        alert["received"] - (at - TICK)
        for alert in json.loads((folder / "alerts.json").read_text())
        for change_id, at in evidence.items()
        if change_id in alert["message"] and alert["received"] > rounds["ended"][WARM_ROUNDS - 1]
    ]
    tell("From the first post of the tick that completed the evidence to the webhook", alerts, "alerts")
    # Had any post completed the evidence, its alert would have gone by the end of the round that took in
    # the whole of its tick.
    reached, ended = (rounds["watermark"][WARM_ROUNDS - 1 :] // TICK * TICK).to_list(), warm["ended"]
    posts = [end - np.arange(a, b, 1 / RATE) for a, b, end in zip(reached, reached[1:], ended, strict=False)]
    tell("From any post to the end of the round that analysed it", np.concatenate(posts), "posts")


def tell(what, seconds, things):
    spread = np.percentile(seconds, [50, 95, 100]) if len(seconds) else [np.nan] * 3
    told = "median {:.1f} s, 95% within {:.1f} s, longest {:.1f} s".format(*spread)
    print(f"{what}: {told} ({len(seconds):,} {things}).")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--stored", type=int, default=10_000_000)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--summary", action="store_true")
    given = parser.parse_args()
    if not given.summary:
        watch(given.folder.resolve(), real_texts(given.data), given.minutes, given.stored)
    summarise(given.folder)


if __name__ == "__main__":
    main()
