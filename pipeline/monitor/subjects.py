"""Watching a topic for new subjects, and keeping the table `subjects`."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.detectors.subjects import Finder, Posts, Subject
from pipeline.monitor.detection import Detection
from pipeline.settings import Topic
from pipeline.settings.detection import alarms_per_week
from pipeline.warehouse import word_codes
from pipeline.warehouse.session import Connection, registered, run

_TIMES = ["started_at", "detected_at", "ended_at", "outstanding_at", "revised_at"]
_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(["number", "posts", *_TIMES], pl.Int64()),
        **dict.fromkeys(["share", "usual_share", "score", "margin"], pl.Float64()),
        "terms": pl.List(pl.String),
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
    """Take in the posts of [since, until), and put the new state in `state`, which is empty at first.

    Gives a detection for each outstanding subject that was under way at any time after `since`.
    """
    if write and not state:
        run(con, "subjects/close_abandoned", topic=topic.name, at=since)
    finder = Finder(alarms_per_week(topic.false_alarms), state)
    # After a rewind, the rows of those in the state are ahead of it.
    altered = {subject.number: subject for subject in finder.subjects}
    for posts, words in word_codes.with_words(
        con, topic.name, word_codes.sample(con, topic.name, since, until)
    ):
        altered |= {subject.number: subject for subject in _feed(finder, posts, words)}
    state.update(finder.state())
    if write and altered:
        _write(con, topic.name, list(altered.values()))
    return [
        _detection(subject, subject.outstanding_at)
        for subject in altered.values()
        if subject.outstanding_at is not None and (subject.closed_at is None or subject.closed_at > since)
    ]


def rewind(con: Connection, topic: str, to: int) -> None:
    """Undo what was found after `to`. The next `watch` puts the subjects then open back as they were."""
    run(con, "subjects/rewind", topic=topic, to=to)


def _feed(finder: Finder, posts: pl.DataFrame, words: pl.DataFrame) -> list[Subject]:
    terms, before = words["term"], words["before"]
    arrays = Posts(
        codes=words["code"].to_numpy(),
        sizes=np.bincount(words["row"].to_numpy(), minlength=posts.height),
        starts=posts["starts"].to_numpy(),
        known=posts["known"].to_numpy(),
        people=posts["person"].to_numpy(),
        brief=posts["brief"].to_numpy(),
        languages=posts["language"].to_numpy(),
        stands_for=posts["stands_for"].to_numpy(),
        scores=posts["score"].to_numpy(),
    )
    return finder.feed(arrays, lambda word: (terms[word], before[word]))


def _write(con: Connection, topic: str, subjects: list[Subject]) -> None:
    rows = [[getattr(subject, name) for name in _COLUMNS] for subject in subjects]
    found = pl.DataFrame(rows, _COLUMNS, orient="row").with_columns(topic=pl.lit(topic))
    with registered(con, "found_subjects", found):
        run(con, "subjects/write")


def _detection(subject: Subject, detected_at: int) -> Detection:
    return Detection(
        detector="subjects",
        signal="subject",
        started_at=subject.started_at,
        detected_at=detected_at,
        size=subject.doublings,
        margin=subject.margin,
        before_from=subject.before_from,
        until=subject.tally.until,
        ended_at=subject.ended_at,
        closed_at=subject.closed_at,
    )
