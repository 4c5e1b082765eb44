"""A change's volume and mood: what was expected, or what came before, against what was seen."""

from collections.abc import Sequence

import polars as pl

from pipeline.durations import MINUTE
from pipeline.monitor.changes import Outline
from pipeline.monitor.grid import to_moment
from pipeline.monitor.views import Views
from pipeline.settings.signals import SUBJECT
from pipeline.warehouse.session import Connection, registered, run

FIGURES = ("volume_before", "volume_after", "sentiment_before", "sentiment_after")

Levels = tuple[float | None, float | None]  # posts a minute, and the mean score


def measure(
    con: Connection, topic: str, views: Views, changes: Sequence[Outline]
) -> dict[str, dict[str, float | None]]:
    """By change. Only time that was seen by the same sources as its onset is counted."""
    stretches = []
    for change in changes:
        seen = list(views.between(change.started_at, change.after_until))
        for side, pieces in (
            ("before", views.between(change.before_from, change.started_at)),
            ("after", seen),
        ):
            stretches += [
                (change.change_id, side, since, until)
                for since, until, view in pieces
                if seen and view == seen[0][2]
            ]
    levels: dict[tuple[str, str], Levels] = {}
    if stretches:
        frame = pl.DataFrame(stretches, ["change_id", "side", "since", "until"], orient="row")
        bounds = {"since": to_moment(min(frame["since"])), "until": to_moment(max(frame["until"]))}
        with registered(con, "stretches", frame):
            for change_id, side, rate, score in run(con, "monitor/levels", topic=topic, **bounds).fetchall():
                levels[change_id, side] = rate * MINUTE, score
    return {change.change_id: _figures(change, levels) for change in changes}


def _figures(change: Outline, levels: dict[tuple[str, str], Levels]) -> dict[str, float | None]:
    before, expected, after = (
        levels.get((change.change_id, side), (None, None)) for side in ("before", "expected", "after")
    )
    # A method that knows nothing of what was expected found a step from what came before.
    if (change.levels or change.signal == SUBJECT) and expected[0] is not None:
        before = expected
    figures = dict(zip(FIGURES, (before[0], after[0], before[1], after[1]), strict=True))
    if change.levels:
        figures[f"{change.signal}_before"], figures[f"{change.signal}_after"] = change.levels
    return {name: None if value is None else round(value, 9) for name, value in figures.items()}
