"""How fast files are read, and in how much memory, beside pandas: `python -m benchmarks.reading`.

Each reading runs in a process of its own, and the best of three counts. Imports are not timed.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl

OUT = Path(__file__).parent / "out" / "reading"
POSTS = 1_000_000
WORDS = [
    "train",
    "late",
    "again",
    "lovely",
    "crew",
    "café",
    "#northline",
    "why,",
    "seat",
    "tonight",
    "ticket",
]
WORDS += ["the", "is", "not", "good", "platform", "waiting", "for", "an", "hour", "@northline", "thanks"]


def generate(count):
    """Posts of 14 words, some with quotes, entities and line breaks."""
    random = np.random.default_rng(1)
    words = [pl.lit(pl.Series(WORDS).gather(random.integers(0, len(WORDS), count))) for _ in range(14)]
    ending = pl.Series([""] * 47 + [' "on time"', " &amp; more", "\nSent from my seat"])
    row = pl.int_range(count, dtype=pl.Int64)
    return pl.select(
        id=(row * 4099 + 1_900_470_000_000_000_123).cast(pl.String),
        created_at=pl.from_epoch(row + 1_741_942_800).dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        author="rider" + (row % 5000).cast(pl.String),
        text=pl.concat_str(words, separator=" ") + ending.gather(random.integers(0, len(ending), count)),
    )


def write_files():
    """The files to read, as (title, path, whether pandas reads it too)."""
    OUT.mkdir(parents=True, exist_ok=True)
    posts = generate(POSTS)
    posts.write_csv(OUT / "posts.csv")
    posts.write_ndjson(OUT / "posts.jsonl")
    posts.rename({"author": "author_id"}).write_ndjson(OUT / "tweets.jsonl")
    with (OUT / "broken.csv").open("w", encoding="utf-8") as file:
        for start in range(0, POSTS, 1000):
            file.write(posts[start : start + 1000].write_csv(include_header=start == 0) + "a,broken row\n")
    with (OUT / "large.csv").open("wb") as file:
        for repeat in range(10):
            posts.write_csv(file, include_header=repeat == 0)
    return [
        ("CSV", OUT / "posts.csv", True),
        ("CSV, one row in 1,000 broken", OUT / "broken.csv", False),
        ("JSON lines", OUT / "posts.jsonl", True),
        ("JSON lines from X", OUT / "tweets.jsonl", False),
        ("CSV, ten times the size", OUT / "large.csv", False),
    ]


def ours():
    from pipeline.sources.files import read_posts

    return lambda path: sum(len(chunk.posts) for chunk in read_posts(path))


def peer():
    import pandas as pd

    def read(path):
        is_csv = path.suffix == ".csv"
        frame = pd.read_csv(path, dtype=str) if is_csv else pd.read_json(path, lines=True, dtype=False)
        return len(pd.to_datetime(frame["created_at"], utc=True))

    return read


def peak_megabytes():
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # On Linux, ru_maxrss starts from the parent's.
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024


def measure_here(reader, path):
    read = {"ours": ours, "peer": peer}[reader]()
    start = time.process_time()
    posts = read(Path(path))
    print(json.dumps([posts, time.process_time() - start, peak_megabytes()]))


def measure(reader, path):
    command = [sys.executable, "-m", "benchmarks.reading", reader, str(path)]
    return min(json.loads(subprocess.run(command, capture_output=True, check=True).stdout) for _ in range(3))


def main():
    print("| File | Posts | CPU seconds | Peak MB | pandas: seconds | pandas: MB | Time against pandas |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for title, path, compared in write_files():
        posts, seconds, memory = measure("ours", path)
        beside = " | | "
        if compared:
            _, their_seconds, their_memory = measure("peer", path)
            beside = f"{their_seconds:.1f} | {their_memory:,.0f} | {seconds / their_seconds:.2f}"
        print(f"| {title} | {posts:,} | {seconds:.1f} | {memory:,.0f} | {beside} |", flush=True)
        path.unlink()


if __name__ == "__main__":
    if sys.argv[1:]:
        measure_here(*sys.argv[1:])
    else:
        main()
