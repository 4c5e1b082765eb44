"""Posts for the speed benchmarks: real tweets in random order, on generated times."""

from pathlib import Path

import numpy as np
import polars as pl

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
START = 1_704_067_200  # 2024-01-01
A_DAY = 144_000


def real_texts(data):
    frames = [pl.read_csv(path, columns=["Tweet"]) for path in sorted(data.glob("matches/*/posts.csv.gz"))]
    return pl.concat(frames)["Tweet"].drop_nulls()


def posts_at(texts, seconds, first_id, chance):
    count = len(seconds)
    return pl.DataFrame(
        {
            "id": 1_850_000_000_000_000_000 + first_id + np.arange(count),
            "created_at": pl.from_epoch(pl.Series(seconds)).dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
            "author": "user" + pl.Series(chance.integers(0, 500_000, count)).cast(pl.String),
            "text": texts.gather(chance.integers(0, len(texts), count)),
        }
    )


def day_of_posts(texts, day, count=A_DAY):
    """A daily rhythm, and one burst."""
    chance = np.random.default_rng(day)
    hours = np.arange(86_400) / 3600
    since_burst = hours - chance.uniform(8, 20)
    rate = (1 + 0.6 * np.sin((hours - 9) * np.pi / 12)) * (
        1 + 5 * (since_burst > 0) * np.exp(-6 * abs(since_burst))
    )
    seconds = np.sort(chance.choice(86_400, count, p=rate / rate.sum())) + START + day * 86_400
    return posts_at(texts, seconds, day * 1_000_000, chance)


def write_posts(path, texts, first, count):
    """Posts number `first` to `first + count` of the one endless stream."""
    with path.open("wb") as file:
        for day in range(first // A_DAY, -(-(first + count) // A_DAY)):
            skipped = max(first - day * A_DAY, 0)
            posts = day_of_posts(texts, day)[skipped : first + count - day * A_DAY]
            posts.write_csv(file, include_header=file.tell() == 0)
    return path
