"""Taking batches back, and removing whole topics."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from pipeline import coverage, monitor
from pipeline.clock import EPOCH
from pipeline.erasure.copies import analyse_again, in_every_table, tables_with
from pipeline.erasure.loads import Load, by_topic
from pipeline.intake.reading import reading_of
from pipeline.resources import sql
from pipeline.settings import Topic
from pipeline.warehouse import incoming
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import mark_stale, stored_topic

# What stays of a topic that has lost its last post, and of one that is dropped.
_RECORDS = frozenset(
    {
        "topics",
        "forgotten",
        "batches",
        "rejects",
        "quality_checks",
        "problems",
        "inbox_files",
        "sources",
        "outbox",
    }
)
_OUTLIVES_TOPIC = frozenset({"forgotten"})


@dataclass
class Outcome:
    removed: int
    shared: int  # stay, because another batch delivered them too
    frozen: int  # stay, because their part of the history can no longer change
    # Sources whose duplicates 1.0 counted without naming them, with how many.
    untold: dict[str, int] = field(default_factory=dict)


def preview(con: Connection, loads: Sequence[Load]) -> dict[str, Outcome]:
    """What `unload` would do to each topic."""
    con.begin()
    try:
        return {topic: _weigh(con, topic, its) for topic, its in by_topic(loads).items()}
    finally:
        con.rollback()


def _weigh(con: Connection, topic: str, loads: Sequence[Load]) -> Outcome:
    frozen_before = stored_topic(con, topic).frozen_before
    values = {"topic": topic, "batch_ids": [load.batch_id for load in loads]}
    untold = dict(run(con, "unload/guess_deliveries", **values).fetchall())
    [(removed, shared)] = run(con, "unload/find_heirs", **values, frozen_before=frozen_before).fetchall()
    # Expired posts are counted in the roll-ups, and stored nowhere.
    reach_back = frozen_before and any(load.first_at and load.first_at < frozen_before for load in loads)
    frozen = max(sum(load.stored for load in loads) - removed - shared, 0) if reach_back else 0
    return Outcome(removed, shared, frozen, untold)


def unload(con: Connection, topic: Topic, loads: Sequence[Load], posts_to_settle_bin: int) -> None:
    """Take `loads` back from one topic, inside the caller's transaction, and mark it for analysis."""
    name, stored = topic.name, stored_topic(con, topic.name)
    outcome = _weigh(con, name, loads)
    values = {"topic": name, "batch_ids": [load.batch_id for load in loads]}
    if not stored.settings.bin and _settled_the_bin(con, name, loads, posts_to_settle_bin):
        run(con, "unload/unsettle_bin", topic=name)
    if firsts := [load.first_at for load in loads if load.first_at]:
        since = min(firsts)
        run(con, "forget/begin")
        run(con, "unload/hand_over", **values, since=since)
        in_every_table(con, "erase")
        in_every_table(con, "redo")
        incoming.choose_versions(con, name, since)
        run(con, "unload/settle_accounts", topic=name, since=since)
        analyse_again(con, name, since)
    _note_inbox_files(con, topic, loads)
    _remove_batches(con, name, loads, stored.frozen_before if outcome.frozen else None)
    if not stored.frozen_before:
        _start_where_it_now_starts(con, name, was_first_at=stored.first_at)


def drop(con: Connection, topic: str) -> None:
    _clear(con, topic, sparing=_OUTLIVES_TOPIC)
    run(con, "erasure/digests_to_renew")


def has_states(con: Connection, topic: str) -> bool:
    return bool(run(con, "unload/what_is_left", topic=topic).fetchall()[0][1])


def _note_inbox_files(con: Connection, topic: Topic, loads: Sequence[Load]) -> None:
    """Remember the options under which a file was stored, not those of a try that was held back."""
    in_order = sorted(loads, key=lambda load: (load.was_stored, load.loaded_at))
    for name, load in {load.source: load for load in in_order if load.kind == "inbox"}.items():
        values = {"name": name, "reading": load.reading or reading_of(topic), "loaded_at": load.loaded_at}
        run(con, "unload/mark_inbox_file", topic=topic.name, **values)
    run(con, "unload/retry_held_files", topic=topic.name)


def _remove_batches(con: Connection, topic: str, loads: Sequence[Load], kept_before: datetime | None) -> None:
    """A batch that began before `kept_before` stays on record, cut short there."""
    coverage.retract(con, topic, [load.batch_id for load in loads])
    gone = []
    for load in loads:
        if not (kept_before and load.first_at and load.last_at and load.first_at < kept_before):
            gone.append(load.batch_id)
            continue
        seen = (load.first_at, min(load.last_at, kept_before))
        run(con, "unload/shorten_batch", topic=topic, batch_id=load.batch_id, until=seen[1])
        if load.kind == "live":
            coverage.record_pull(con, topic, load.batch_id, load.source, [seen], [])
        else:
            coverage.record_file(con, topic, load.batch_id, *seen)
    run(con, "unload/remove_batches", topic=topic, batch_ids=gone)


def _settled_the_bin(con: Connection, topic: str, loads: Sequence[Load], posts: int) -> bool:
    batch_ids = [load.batch_id for load in loads if load.stored]
    rows = run(con, "unload/chose_the_bin", topic=topic, batch_ids=batch_ids, posts=posts)
    return bool(rows.fetchall()[0][0])


def _start_where_it_now_starts(con: Connection, topic: str, was_first_at: datetime | None) -> None:
    now = stored_topic(con, topic)
    if run(con, "unload/is_unused", topic=topic).fetchall()[0][0]:
        drop(con, topic)
    elif not run(con, "unload/what_is_left", topic=topic).fetchall()[0][0]:
        _clear(con, topic, sparing=_RECORDS)
        run(con, "unload/clear_results", topic=topic)
    elif now.first_at != was_first_at:
        monitor.reset(con, now.settings, None)
        mark_stale(con, topic, EPOCH)


def _clear(con: Connection, topic: str, sparing: frozenset[str]) -> None:
    for table in set(tables_with(con, "topic")) - sparing:
        con.execute(sql("unload/clear_table").format(table=table), {"topic": topic})
