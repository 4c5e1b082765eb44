"""Letting go of text, posts, fine bins and old records. Changes and roll-ups stay."""

from datetime import datetime, timedelta

from pipeline import monitor
from pipeline.clock import floor_time
from pipeline.durations import DAY
from pipeline.erasure.copies import in_every_table, tables_with
from pipeline.resources import sql
from pipeline.settings import Topic
from pipeline.warehouse import word_codes
from pipeline.warehouse.session import Connection, run
from pipeline.warehouse.topics import StoredTopic

# Detectors rewind to a checkpoint before a late post, and need the posts from there on.
REWIND_MARGIN = timedelta(days=1)
# Long enough to compare a month with the same month a year ago.
RECORDS_KEPT = timedelta(days=400)
# Rejects hold raw rows, and a row that nobody has mended in a quarter will not be.
REJECTS_KEPT = timedelta(days=90)


def text_limit(topic: Topic) -> int | None:
    """The seconds for which the topic's text is kept. None: for ever."""
    return min(
        (seconds for seconds in (topic.keep_text, topic.keep_posts) if seconds is not None), default=None
    )


def expire_text(con: Connection, topic: Topic, now: datetime) -> None:
    if (limit := text_limit(topic)) is not None:
        before = now - timedelta(seconds=limit)
        word_codes.keep_expiring(con, topic.name, before)
        in_every_table(con, "expire", topic=topic.name, before=before)


def expire_posts(con: Connection, stored: StoredTopic, topic: Topic, now: datetime) -> None:
    """Apply keep_posts and keep_bins. A topic whose results are held back may still need its posts."""
    if not (topic.keep_posts and stored.watermark) or stored.stale_from or stored.unchecked_from:
        return
    newest_kept = stored.watermark - 2 * REWIND_MARGIN
    before = floor_time(min(now - timedelta(seconds=topic.keep_posts), newest_kept), DAY)
    if run(con, "retention/count_posts", topic=topic.name, before=before).fetchall()[0][0]:
        # First, since it may need the posts in order to leave a checkpoint at the cut.
        monitor.prune(con, stored.settings, before)
        run(
            con, "retention/drop_posts", topic=topic.name, before=before, frozen_before=before + REWIND_MARGIN
        )
    if topic.keep_bins:
        before = min(before, floor_time(now - timedelta(seconds=topic.keep_bins), DAY))
        run(con, "retention/drop_bins", topic=topic.name, before=before)


def expire_records(con: Connection, now: datetime) -> None:
    """Old batches whose posts are still kept become one for each source, which tells their origin."""
    before = now - RECORDS_KEPT
    run(con, "retention/drop_records", before=before, rejects_before=now - REJECTS_KEPT)
    if folds := run(con, "retention/find_folds", before=before).fetchall():
        run(con, "retention/fold_batches")
        for table in tables_with(con, "batch_id"):
            con.execute(sql("retention/fold_table").format(table=table))
        for topic, batch_id in folds:
            run(con, "load/join_runs", topic=topic, batch_id=batch_id)
