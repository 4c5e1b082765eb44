"""The bin width that suits a topic's rate."""

import numpy as np

from pipeline.durations import DAY, HOUR, MINUTE
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, query

WIDTHS = (15, 30, MINUTE, 2 * MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR)
POSTS_PER_BIN = 10
SAMPLE = 200_000


def choose_bin(con: Connection, topic: Topic) -> int:
    """The narrowest width whose bins hold some ten posts outside bursts, and that the timestamps can fill."""
    times = query(con, "monitor/latest_times", topic=topic.name, posts=SAMPLE).pl()["time"].to_numpy()
    seconds = times[::-1] / 1e6
    if len(seconds) < 2:
        return MINUTE
    lag = min(4 * POSTS_PER_BIN, len(seconds) - 1)
    between_posts = float(np.quantile(seconds[lag:] - seconds[:-lag], 0.75)) / lag
    # Times cut to the minute or the day would make a burst of every bin that holds one.
    ticks = np.diff(np.unique(times // 1_000_000))
    grain = int(np.gcd.reduce(ticks)) if len(ticks) > 2 else 1
    if between_posts > 2 * HOUR or grain > HOUR:
        return DAY
    fitting = (width for width in WIDTHS if width >= POSTS_PER_BIN * between_posts and width % grain == 0)
    return next(fitting, HOUR)
