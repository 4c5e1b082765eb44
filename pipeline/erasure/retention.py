"""Letting go of text, posts and fine bins. Changes and roll-ups stay."""

from datetime import datetime, timedelta

from pipeline import explain, monitor
from pipeline.clock import floor_time
from pipeline.durations import DAY
from pipeline.home import Home
from pipeline.settings import Topic
from pipeline.sources import inbox
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import StoredTopic

# Detectors rewind to a checkpoint before a late post, and need the posts from there on.
REWIND_MARGIN = timedelta(days=1)


def expire(con: Connection, home: Home, stored: StoredTopic, topic: Topic, now: datetime) -> bool:
    """Apply the topic's keep_* settings. Returns whether any text or post went."""
    expired = False
    if limits := [seconds for seconds in (topic.keep_text, topic.keep_posts) if seconds is not None]:
        expired |= _expire_text(con, home, topic, now - timedelta(seconds=min(limits)))
    if topic.keep_posts and stored.watermark and not (stored.stale_from or stored.unchecked_from):
        newest_kept = stored.watermark - 2 * REWIND_MARGIN
        before = floor_time(min(now - timedelta(seconds=topic.keep_posts), newest_kept), DAY)
        values = {"topic": topic.name, "before": before, "frozen_before": before + REWIND_MARGIN}
        if run(con, "upkeep/count_expired_posts", **values).fetchall()[0][0]:
            run(con, "upkeep/expire_posts", **values)
            monitor.prune(con, topic, before)
            explain.expire_text(con, topic, before)
            expired = True
        if topic.keep_bins:
            before = min(before, floor_time(now - timedelta(seconds=topic.keep_bins), DAY))
            run(con, "upkeep/expire_bins", topic=topic.name, before=before)
    return expired


def delete_inbox_files(con: Connection, home: Home, topic: str, loaded_before: datetime) -> None:
    """Loaded inbox files hold the same text. One that has changed since is not ours to delete."""
    for name, signature in run(
        con, "upkeep/loaded_inbox_files", topic=topic, before=loaded_before
    ).fetchall():
        if inbox.signature(home.path / name) == signature:
            (home.path / name).unlink(missing_ok=True)


def _expire_text(con: Connection, home: Home, topic: Topic, before: datetime) -> bool:
    delete_inbox_files(con, home, topic.name, before)
    if not run(con, "upkeep/count_expired_text", topic=topic.name, before=before).fetchall()[0][0]:
        return False
    run(con, "upkeep/expire_text", topic=topic.name, before=before)
    explain.expire_text(con, topic, before)
    run(con, "topics/revise", topic=topic.name)
    return True
