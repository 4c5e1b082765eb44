"""Watching a topic for new subjects, and keeping the table `subjects`."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.detectors.subjects import Alarm, Finder, Posts, Subject
from pipeline.monitor.detection import Detection
from pipeline.settings import Topic
from pipeline.settings.detection import alarms_per_week
from pipeline.warehouse import word_codes
from pipeline.warehouse.session import Connection, registered, run

_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(["number", "started_at", "detected_at", "ended_at", "outstanding_at"], pl.Int64()),
        "posts": pl.Int64(),
        "terms": pl.List(pl.String),
        **dict.fromkeys(["share", "usual_share", "score", "margin"], pl.Float64()),
    }
)


def watch(
    con: Connection,
    topic: Topic,
    since: int,
    until: int,
    state: dict[str, NDArray[Any]],
    *,
    write: bool = True,
) -> list[Detection]:
    """Take in the posts of [since, until). Gives a detection for each subject that became outstanding."""
    if write and not state:
        run(con, "subjects/close_abandoned", topic=topic.name, at=since)
    finder = Finder(alarms_per_week(topic.false_alarms), state)
    # After a rewind, the rows of those still open are ahead of the state.
    altered, alarms = {subject.number: subject for subject in finder.subjects}, []
    sample = word_codes.sample(con, topic.name, since, until)
    for posts, words in word_codes.with_words(con, topic.name, sample):
        subjects, raised = _feed(finder, posts, words)
        altered |= {subject.number: subject for subject in subjects}
        alarms += raised
    state.update(finder.state())
    if write:
        _write(con, topic.name, list(altered.values()))
    return [_detection(alarm) for alarm in alarms if alarm.named]


def rewind(con: Connection, topic: str, to: int) -> None:
    """Undo what was found after `to`. The next `watch` puts the subjects then open back as they were."""
    run(con, "subjects/rewind", topic=topic, to=to)


def _feed(finder: Finder, posts: pl.DataFrame, words: pl.DataFrame) -> tuple[list[Subject], list[Alarm]]:
    terms, before = words["term"], words["before"]
    arrays = Posts(
        codes=words["code"].to_numpy(),
        sizes=np.bincount(words["row"].to_numpy(), minlength=posts.height),
        starts=posts["starts"].to_numpy(),
        ends=posts["ends"].to_numpy(),
        known=posts["known"].to_numpy(),
        people=posts["person"].to_numpy(),
        brief=posts["brief"].to_numpy(),
        languages=posts["language"].to_numpy(),
        stands_for=posts["stands_for"].to_numpy(),
        scores=posts["score"].to_numpy(),
        copies=np.zeros(posts.height, np.int64),
    )
    return finder.feed(arrays, lambda word: (terms[word], before[word]))


def _write(con: Connection, topic: str, subjects: list[Subject]) -> None:
    rows = [[getattr(subject, name) for name in _COLUMNS] for subject in subjects if subject.terms]
    if rows:
        found = pl.DataFrame(rows, _COLUMNS, orient="row").with_columns(topic=pl.lit(topic))
        with registered(con, "found_subjects", found):
            run(con, "subjects/write")


def _detection(alarm: Alarm) -> Detection:
    return Detection(
        detector="subjects",
        signal="subject",
        started_at=alarm.started_at,
        detected_at=alarm.detected_at,
        size=alarm.size,
        margin=alarm.margin,
        before_from=alarm.before_from,
    )
