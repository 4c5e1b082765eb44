"""The nightly step that follows each topic through its states, a day at a time."""

from datetime import UTC, datetime
from zlib import crc32

from pipeline.detectors.stad import Assessment, Options, Tracker
from pipeline.settings import Topic
from pipeline.states import store
from pipeline.states.days import BINS_PER_DAY, Days, read_days
from pipeline.warehouse.session import Connection

__all__ = ["update_states"]

# Two whole weeks, so that every comparison holds each weekday equally often.
BUFFER_DAYS = 14
# With fewer, most bins are empty, and any day with a few posts would look odd.
POSTS_PER_DAY = BINS_PER_DAY


def update_states(con: Connection, topic: Topic) -> str:
    """Bring the topic's states up to date, inside the caller's transaction, and say what was done.

    Only new days are fed to the tracker. If earlier ones have changed, it goes back to before them, so the
    result is always that of one run over the whole history.
    """
    history = read_days(con, topic.name)
    days = history.once_busy(BUFFER_DAYS, POSTS_PER_DAY)
    options = Options(snippet=BINS_PER_DAY, buffer=BUFFER_DAYS, seed=crc32(topic.name.encode()))
    fed, unchanged = store.compare(con, topic.name, days)
    tracker = store.resume(con, topic.name, options, unchanged)
    resumed_at = tracker.fed
    if not len(days):
        store.discard_after(con, topic.name, tracker, days)
        return _lacking(history)
    if resumed_at == fed == len(days):
        return f"No new whole day. {_whereabouts(tracker, days)}"
    _advance(con, topic.name, tracker, days)
    again = f" and read {_days(min(fed, len(days)) - resumed_at)} again" if resumed_at < fed else ""
    return f"Added {_days(max(0, len(days) - fed))}{again}. {_whereabouts(tracker, days)}"


def _advance(con: Connection, topic: str, tracker: Tracker, days: Days) -> None:
    store.discard_after(con, topic, tracker, days)
    assessments: dict[int, Assessment] = {
        assessment.snippet: assessment for assessment in tracker.open_assessments()
    }
    for snippet in days.snippets[tracker.fed :]:
        assessments.update(
            (assessment.snippet, assessment) for assessment in tracker.feed(snippet).assessments
        )
        if tracker.states and len(days) - tracker.fed < store.CHECKPOINT_DAYS:
            store.save_checkpoint(con, topic, tracker.fed, tracker.arrays())
    store.save_assessments(con, topic, days, list(assessments.values()), tracker.settled)
    store.save_graph(con, topic, days, tracker.graph)


def _lacking(history: Days) -> str:
    if len(history) < BUFFER_DAYS:
        return f"States need {BUFFER_DAYS} whole days of history: {_days(BUFFER_DAYS - len(history))} to go."
    return (
        f"States need {BUFFER_DAYS} days of which ten have {POSTS_PER_DAY} posts or more; of the last "
        f"{BUFFER_DAYS}, {(history.posts[-BUFFER_DAYS:] >= POSTS_PER_DAY).sum()} did."
    )


def _whereabouts(tracker: Tracker, days: Days) -> str:
    def date(snippet: int) -> str:
        return datetime.fromtimestamp(int(days.starts[snippet]), UTC).date().isoformat()

    since = date(tracker.graph[-1].onset if tracker.graph else 0)
    leaving = "" if tracker.suspected is None else f", and may have left it on {date(tracker.suspected)}"
    return f"The conversation has been in state {tracker.states[-1].number} since {since}{leaving}."


def _days(count: int) -> str:
    return f"{count:,} day{'s' * (count != 1)}"
