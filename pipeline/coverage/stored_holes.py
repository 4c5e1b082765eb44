"""Keeping the holes in a topic's files up to date, at the cost of what is new."""

from datetime import datetime, timedelta

import numpy as np

from pipeline.clock import EPOCH, floor_time
from pipeline.coverage import holes
from pipeline.coverage.claims import FILES, recorded
from pipeline.intervals import Interval, difference
from pipeline.warehouse.session import Connection, run

_TICK = timedelta(microseconds=1)


def update_holes(con: Connection, topic: str, since: datetime) -> datetime:
    """Take in the files' posts from `since` on. Returns the earliest time whose coverage may have changed."""
    claimed = recorded(con, topic)
    if FILES not in claimed or since > (extent := claimed[FILES][0])[1]:
        return since
    counted = {"since": floor_time(since, holes.CELL_SECONDS), "seconds": holes.CELL_SECONDS}
    run(con, "coverage/count_files", topic=topic, beside_live=len(claimed) > 1, **counted)
    [(settled_before,)] = run(con, "coverage/unsettle", topic=topic, since=since).fetchall()
    judged_from = max(_pace_back(con, topic, since) - holes.REACH * _TICK, settled_before or EPOCH)
    longest = (holes.LONGEST_TRICKLE + holes.REACH) * _TICK
    read_from = _pace_back(con, topic, _pace_back(con, topic, judged_from) - longest)

    found = {
        (_time(start), _time(end)) for start, end in holes.find_holes(_cells(con, topic, extent, read_from))
    }
    new = sorted(hole for hole in found if hole[1] > judged_from)
    old = run(con, "coverage/silences", topic=topic, after=judged_from).fetchall()
    if new != old:
        edges = {"since": [start for start, _ in new], "until": [end for _, end in new]}
        run(con, "coverage/replace_silences", topic=topic, after=judged_from, **edges)
    return min([since, *(start for start, _ in difference(old, new) + difference(new, old))])


def _pace_back(con: Connection, topic: str, moment: datetime) -> datetime:
    """Far enough before `moment` to know the pace there, however thin the files are."""
    rows = run(con, "coverage/cell_before", topic=topic, before=moment, cells=holes.PACE_CELLS).fetchall()
    return rows[0][0] if rows else EPOCH


def _cells(con: Connection, topic: str, extent: Interval, since: datetime) -> holes.Cells:
    columns = run(con, "coverage/cells", topic=topic, since=since).fetchnumpy().values()
    start, end, posts = (np.asarray(column, dtype=np.int64) for column in columns)
    # The files' first and last rows mark their ends, even if a filter dropped them.
    first, last = ((edge - EPOCH) // _TICK for edge in extent)
    if not len(start) or (since <= extent[0] and first < start[0]):
        start, end, posts = np.append(first, start), np.append(first + 1, end), np.append(0, posts)
    if last >= end[-1]:
        start, end, posts = np.append(start, last), np.append(end, last + 1), np.append(posts, 0)
    # A post whose time is rounded lasts until the next round time, which may be past finer posts.
    return holes.Cells(start, np.maximum.accumulate(end), posts)


def _time(microseconds: int) -> datetime:
    return EPOCH + microseconds * _TICK
