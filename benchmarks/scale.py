"""The whole of `moodshift run` at scale: `python -m benchmarks.scale [--quick] [DATA_FOLDER]`.

The posts are real tweets in random order on generated times: 100 a minute on average, with a daily rhythm
and a burst each day. --quick leaves out the ten million. Times are wall-clock, so keep the machine quiet.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from textblob import TextBlob

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
START = 1_704_067_200  # 2024-01-01
A_DAY = 144_000
TEXTBLOB_SAMPLE = 40_000


def real_texts(data):
    frames = [pl.read_csv(path, columns=["Tweet"]) for path in sorted(data.glob("matches/*/posts.csv.gz"))]
    return pl.concat(frames)["Tweet"].drop_nulls()


def day_of_posts(texts, day, count=A_DAY):
    chance = np.random.default_rng(day)
    hours = np.arange(86_400) / 3600
    since_burst = hours - chance.uniform(8, 20)
    rate = (1 + 0.6 * np.sin((hours - 9) * np.pi / 12)) * (
        1 + 5 * (since_burst > 0) * np.exp(-6 * abs(since_burst))
    )
    seconds = np.sort(chance.choice(86_400, count, p=rate / rate.sum())) + START + day * 86_400
    return pl.DataFrame(
        {
            "id": 1_850_000_000_000_000_000 + day * 1_000_000 + np.arange(count),
            "created_at": pl.from_epoch(pl.Series(seconds)).dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
            "author": "user" + pl.Series(chance.integers(0, 500_000, count)).cast(pl.String),
            "text": texts.gather(chance.integers(0, len(texts), count)),
        }
    )


def write_posts(path, texts, first, count):
    """Posts number `first` to `first + count` of the one endless stream."""
    with path.open("wb") as file:
        for day in range(first // A_DAY, -(-(first + count) // A_DAY)):
            skipped = max(first - day * A_DAY, 0)
            posts = day_of_posts(texts, day)[skipped : first + count - day * A_DAY]
            posts.write_csv(file, include_header=file.tell() == 0)
    return path


def moodshift(home, *arguments):
    """Seconds, and peak megabytes."""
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
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def textblob_seconds_a_million(texts):
    sample = texts.sample(TEXTBLOB_SAMPLE, seed=0).to_list()
    _ = TextBlob("loads the lexicon").sentiment
    started = time.perf_counter()
    for text in sample:
        _ = TextBlob(text).sentiment
    return (time.perf_counter() - started) * 1e6 / len(sample)


def report(work, seconds, megabytes=None, ratio=""):
    print(
        f"| {work} | {seconds:.2f} s | {f'{megabytes:,.0f} MB' if megabytes else ''} | {ratio} |", flush=True
    )


def hundred_topics(folder, texts):
    home = folder / "topics"
    for hour in range(2):
        for topic in range(100):
            (inbox := home / "inbox" / f"topic{topic}").mkdir(parents=True, exist_ok=True)
            day_of_posts(texts, topic, 12_000)[hour * 500 : (hour + 1) * 500].write_csv(inbox / f"{hour}.csv")
        measured = moodshift(home, "run")
    report("100 topics, 500 new posts each", *measured)


def main(data, quick):
    texts = real_texts(data)
    print("| Work | Time | Peak memory | Ratio |\n|---|---:|---:|---|")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        new = write_posts(folder / "new.csv", texts, 10_000_000, 10_000)
        moodshift(folder / "warm", "run", new)
        loop = textblob_seconds_a_million(texts)
        report(f"A TextBlob loop over 1 million posts (from {TEXTBLOB_SAMPLE:,})", loop)
        home = folder / "million"
        million, memory = moodshift(home, "run", write_posts(folder / "posts.csv", texts, 0, 1_000_000))
        report("1 million posts", million, memory, f"{million / loop:.3f} of the loop")
        empty, memory = moodshift(folder / "empty", "run", new)
        report("10,000 posts into an empty home", empty, memory)
        if not quick:
            home = folder / "ten"
            ten, memory = moodshift(home, "run", write_posts(folder / "posts.csv", texts, 0, 10_000_000))
            report("10 million posts", ten, memory, f"{ten / million:.1f} times 1 million")
            more, memory = moodshift(home, "run", new)
            report("10,000 posts on top of those", more, memory, f"{more / empty:.2f} times the empty home")
        for command in (["--help"], ["changes"], ["sql", "SELECT sum(posts) FROM bins"]):
            report(f"`moodshift {command[0]}`", moodshift(home, *command)[0])
        hundred_topics(folder, texts)
        print(f"\nThe warehouse takes {(home / 'warehouse.duckdb').stat().st_size / 1e6:,.0f} MB.")


if __name__ == "__main__":
    folders = [Path(argument) for argument in sys.argv[1:] if argument != "--quick"]
    main(folders[0] if folders else DATA, "--quick" in sys.argv)
