"""A topic's row: the settings its results were made with, and how far they reach."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any

from pipeline.durations import format_duration
from pipeline.scoring.edition import NEWEST_EDITION, Edition
from pipeline.settings import Topic, make_topic
from pipeline.warehouse.session import Connection, records, run

FILTERS = ("keywords", "exclude", "lang")
_SHAPE_RESULTS = (*FILTERS, "words", "false_alarms", "detectors")
_STORED = {"name", "scorer", "bin", "keep_text", "keep_posts", "keep_bins", "quality", *_SHAPE_RESULTS}


@dataclass(frozen=True)
class StoredTopic:
    name: str
    settings: Topic
    scorer_version: str
    edition: Edition
    bin_seconds: int | None
    bin_settled: bool
    first_at: datetime | None
    watermark: datetime | None
    frozen_before: datetime | None
    expired_before: datetime | None
    stale_from: datetime | None
    unchecked_from: datetime | None
    has_posts: bool

    def edition_for(self, wanted: Topic) -> Edition:
        """The edition that continues its history. A model's revision says nothing of another model."""
        if not self.has_posts:
            return NEWEST_EDITION
        same_scorer = wanted.scorer == self.settings.scorer
        return self.edition if same_scorer else replace(self.edition, model_revision=None)

    def differences(self, wanted: Topic, scorer_version: str) -> dict[str, str]:
        """The settings in `wanted` that would give other results, each with what became of it."""
        before, after = _stored_keys(self.settings), _stored_keys(wanted)
        changed = {
            key: _change(before[key], after[key]) for key in _SHAPE_RESULTS if before[key] != after[key]
        }
        if scorer_version != self.scorer_version:
            if wanted.scorer != self.settings.scorer:
                changed["scorer"] = _change(self.settings.scorer, wanted.scorer)
            elif "words" not in changed:
                changed["scorer"] = "is another model"
        if wanted.bin and self.bin_seconds and wanted.bin != self.bin_seconds:
            changed["bin"] = _change(format_duration(self.bin_seconds), after["bin"])
        return changed


def stored_topics(con: Connection, name: str | None = None) -> dict[str, StoredTopic]:
    topics = {}
    for row in records(con, "topics/read", topic=name):
        settings, edition = make_topic(json.loads(row["settings"])), Edition(**json.loads(row["edition"]))
        topics[row["name"]] = StoredTopic(**{**row, "settings": settings, "edition": edition})
    return topics


def stored_topic(con: Connection, name: str) -> StoredTopic:
    return stored_topics(con, name)[name]


def save_topic(con: Connection, topic: Topic, scorer_version: str, edition: Edition = NEWEST_EDITION) -> None:
    made_with = {"settings": json.dumps(_stored_keys(topic)), "edition": json.dumps(asdict(edition))}
    run(con, "topics/save", topic=topic.name, scorer_version=scorer_version, **made_with)


def mark_stale(con: Connection, topic: str, since: datetime) -> None:
    run(con, "topics/mark_stale", topic=topic, since=since)


def listed(differences: dict[str, str]) -> str:
    return "; ".join(f"{key} {how}" for key, how in differences.items())


def cursors(con: Connection, topic: str) -> dict[str, dict[str, Any]]:
    """Where each live source of the topic left off."""
    return {source: json.loads(text) for source, text in run(con, "load/cursors", topic=topic).fetchall()}


def _stored_keys(topic: Topic) -> dict[str, Any]:
    keys = topic.model_dump(mode="json", include=_STORED, by_alias=True)
    return {**keys, "keywords": sorted(keys["keywords"]), "exclude": sorted(keys["exclude"])}


def _change(before: Any, after: Any) -> str:
    told = f"was {json.dumps(before, ensure_ascii=False)}, is {json.dumps(after, ensure_ascii=False)}"
    return told if len(told) <= 100 else "changed"
