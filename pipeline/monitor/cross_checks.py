"""The nightly cross-check: does an offline method, which sees both sides, agree with the CUSUM?

After Tasoulis et al., "Real time sentiment change detection of Twitter data streams".
"""

from pipeline import coverage
from pipeline.detectors import detect
from pipeline.monitor.grid import LONG_AGO, Grid, floor, to_moment, to_seconds
from pipeline.monitor.merging import NEAR
from pipeline.monitor.series import Series, read_series
from pipeline.monitor.views import Views
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, run

METHOD = "pelt"


def cross_check(con: Connection, topic: Topic) -> None:
    """Check each CUSUM change that is new, or whose surroundings were still filling at its last check."""
    [(width, _, watermark, frozen_before, _)] = run(con, "monitor/extent", topic=topic.name).fetchall()
    if not (width and watermark):
        return
    grid, now = Grid(width), floor(to_seconds(watermark), width)
    views = Views(
        coverage.spans(con, topic.name), to_seconds(frozen_before) if frozen_before else LONG_AGO, now
    )
    for change_id, signal, onset, detected_at, rising in run(
        con, "monitor/unchecked", topic=topic.name
    ).fetchall():
        reach = max(grid.stride, 2 * (detected_at - onset))
        series = read_series(con, topic, grid, views, onset - reach, min(onset + reach, now))
        if not len(series.between(onset - reach, onset)):
            continue
        offset = _nearest(series, signal, onset, rising)
        agreed = offset is not None and abs(offset) <= max(NEAR * width, detected_at - onset)
        run(
            con,
            "monitor/save_check",
            topic=topic.name,
            change_id=change_id,
            started_at=to_moment(onset),
            method=METHOD,
            agreed=agreed,
            offset=offset if agreed else None,
            read_until=to_moment(onset + reach),
        )


def _nearest(series: Series, signal: str, onset: int, rising: bool) -> int | None:
    """Seconds from `onset` to the method's nearest change in the same direction."""
    changes = detect(series.columns.get(signal, ()), METHOD, min_size=2)
    offsets = [int(series.starts[one.index]) - onset for one in changes if (one.direction == "up") == rising]
    return min(offsets, key=abs, default=None)
