"""The rows that `moodshift evaluate history` prints."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from pipeline.cli.evaluate_inputs import Events, History
from pipeline.cli.options import Format
from pipeline.cli.output import print_rows
from pipeline.durations import format_duration
from pipeline.evaluation import match
from pipeline.evaluation.comparison import Entry

# What fits a terminal. The other formats have every measure.
IN_A_TABLE = [
    "detections",
    "hits",
    "precision",
    "recall",
    "f1",
    "retrieval",
    "delay",
    "false_alarms_per_week",
]


def print_entries(entries: Sequence[Entry], format: Format) -> None:
    names = IN_A_TABLE if format is Format.table else list(entries[0].scores)
    digits = 2 if format is Format.table else 6
    rows = (
        [
            entry.method,
            entry.step and format_duration(entry.step),
            *(round(entry.scores[n], digits) for n in names),
        ]
        for entry in entries
    )
    print_rows(
        ["method", "bin", *("delay_seconds" if name == "delay" else name for name in names)], rows, format
    )


def print_details(events: Events, history: History, tolerance: tuple[int, int], format: Format) -> None:
    """Every event and every stored change, in order of time, with those that match on one row."""
    onsets, alerts = history.changes
    partner = dict(match(events.times, onsets, tolerance))

    def change(index: int) -> list[Any]:
        return [_time(onsets[index]), _time(alerts[index]), *history.described[index]]

    rows: list[list[Any]] = [
        ["hit", _time(time), label, *change(partner[index])]
        if index in partner
        else ["missed", _time(time), label, *[None] * 5]
        for index, (time, label) in enumerate(zip(events.times, events.labels, strict=True))
    ]
    unmatched = sorted(set(range(len(onsets))) - set(partner.values()))
    rows += [["false alarm", None, None, *change(index)] for index in unmatched]
    columns = [
        "outcome",
        "event_at",
        "event",
        "started_at",
        "detected_at",
        "change_id",
        "signal",
        "direction",
    ]
    print_rows(columns, sorted(rows, key=lambda row: row[1] or row[3]), format)


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
