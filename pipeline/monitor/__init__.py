"""Running a topic's detectors over what is new, and merging what they say into changes."""

from datetime import datetime, timedelta

import numpy as np

from pipeline.monitor.width import choose_bin
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection

__all__ = ["advance", "choose_bin", "cross_check", "prune", "reset"]


def advance(con: Connection, topic: Topic, stale_from: datetime) -> datetime:
    reset(con, topic, None)
    rows = con.execute("SELECT bin_start, posts, score FROM bins WHERE topic = ? ORDER BY 1", [topic.name]).fetchall()
    width = con.execute("SELECT bin_seconds FROM topics WHERE topic = ?", [topic.name]).fetchall()[0][0]
    counts, last = np.array([row[1] for row in rows]), -99
    for i in range(20, min(len(rows) - 9, 5000)):
        base = float(np.median(counts[i - 20 : i]))
        if i - last > 20 and counts[i : i + 2].min() > 2 * base + 30:
            last, at, step = i, rows[i][0], timedelta(seconds=width)
            key = f"{int(at.timestamp()):x}"
            con.execute(
                "INSERT INTO changes VALUES (?, ?, 'fast', ?, ?, NULL, 'volume', 'up', ?, ?, ?, ?, 0.9, ['burst'], 'final', ?, ?)",
                [topic.name, key, at, at + 2 * step, base * 60 / width, float(counts[i : i + 8].mean()) * 60 / width,
                 rows[i - 5][2], rows[i + 1][2], at - 20 * step, at + 8 * step],
            )
            con.execute(
                "INSERT INTO detections VALUES (?, 'burst', 'volume', ?, ?, 'up', NULL, NULL, ?)",
                [topic.name, at, at + 2 * step, key],
            )
    return min(stale_from, rows[0][0]) if rows else stale_from


def reset(con: Connection, topic: Topic, since: datetime | None) -> None:
    for table in ("changes", "detections"):
        con.execute(f"DELETE FROM {table} WHERE topic = ?", [topic.name])


def cross_check(con: Connection, topic: Topic) -> None:
    pass


def prune(con: Connection, topic: Topic, before: datetime) -> None:
    pass
