"""The tracker and its assessments in the warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import polars as pl

from pipeline.detectors.stad import STATE_VERSION, Assessment, Options, Tracker, Transition
from pipeline.detectors.stad.state import Arrays
from pipeline.durations import DAY
from pipeline.states.days import COLUMNS, Days
from pipeline.warehouse.session import Connection, registered, run

# Posts that are later than this many days cost a replay of the whole history.
CHECKPOINT_DAYS = 8


def compare(con: Connection, topic: str, days: Days) -> tuple[int, int]:
    """How many days have been fed, and how many of them, from the first, are still as they were."""
    fed = run(con, "states/fed", topic=topic).fetchall()
    for index, (start, snippet) in enumerate(fed):
        if index == len(days) or (start, snippet) != (
            days.starts[index],
            days.snippets[index].ravel().tolist(),
        ):
            return len(fed), index
    return len(fed), len(fed)


def resume(con: Connection, topic: str, options: Options, unchanged: int) -> Tracker:
    """The tracker as it last was before any day that has changed; a fresh one, failing that."""
    rows = run(con, "states/checkpoint", topic=topic, version=STATE_VERSION, unchanged=unchanged).fetchall()
    arrays = {name: np.array(numbers, dtype=np.float64).reshape(shape) for name, shape, numbers in rows}
    return Tracker.from_arrays(options, arrays) if arrays else Tracker(options)


def discard_after(con: Connection, topic: str, tracker: Tracker, days: Days) -> None:
    """Remove all that `tracker` will make again on its way through `days`."""
    run(
        con,
        "states/discard",
        topic=topic,
        version=STATE_VERSION,
        days_fed=tracker.fed,
        oldest_kept=len(days) - CHECKPOINT_DAYS + 1,
        open_from=float(days.starts[tracker.settled - 1] + DAY) if tracker.settled else -np.inf,
    )


def save_checkpoint(con: Connection, topic: str, days_fed: int, arrays: Arrays) -> None:
    rows = [(days_fed, name, array.shape, array.ravel().tolist()) for name, array in arrays.items()]
    schema: Mapping[str, pl.DataType] = {
        "days_fed": pl.Int32(),
        "name": pl.String(),
        "shape": pl.List(pl.Int32),
        "numbers": pl.List(pl.Float64),
    }
    with registered(con, "new_arrays", pl.DataFrame(rows, schema, orient="row")):
        run(con, "states/save_arrays", topic=topic, version=STATE_VERSION)


def save_assessments(
    con: Connection, topic: str, days: Days, assessments: Sequence[Assessment], settled: int
) -> None:
    rows = [
        {
            "day": int(days.starts[assessment.snippet]),
            "snippet": days.snippets[assessment.snippet].ravel().tolist(),
            "state": assessment.state,
            "score": assessment.score,
            "threshold": assessment.threshold,
            "signal": COLUMNS[assessment.column][0],
            "direction": "up" if assessment.above == COLUMNS[assessment.column][1] else "down",
            "drifting": assessment.drifting,
            "settled": assessment.snippet < settled,
        }
        for assessment in assessments
    ]
    if rows:
        with registered(con, "new_days", pl.DataFrame(rows)):
            run(con, "states/save_days", topic=topic)


def save_graph(con: Connection, topic: str, days: Days, graph: Sequence[Transition]) -> None:
    for move in graph:
        times = {"onset": int(days.starts[move.onset]), "detected": int(days.starts[move.detected]) + DAY}
        run(con, "states/save_transition", topic=topic, **asdict(move) | times)
