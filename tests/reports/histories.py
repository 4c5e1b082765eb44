"""Published histories with known contents, made without running the detectors."""

from contextlib import contextmanager
from datetime import timedelta

from pipeline.settings import make_topic
from pipeline.warehouse import binning
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.writer import open_warehouse
from tests.explain.conversations import conversation, outage, talk
from tests.explain.warehouse import START, add_change, explain, insert, store

HOSTILE_NAME = "../</script><img src=x onerror=alert(1)>'\""
HOSTILE_TEXT = '=cmd() </script><script>alert(1)</script> <img src="http://127.0.0.1:9/x"> @channel {{ 7*7 }}'
DAY = timedelta(days=1)


@contextmanager
def editing(home):
    """The warehouse, published on leaving."""
    with open_warehouse(home) as con:
        yield con
        publish_history(con, home)


def add_topic(con, name, posts, bin_seconds=15):
    topic, times = make_topic({"name": name}), posts["posted_at"]
    store(con, topic, posts)
    extent = {"bin_seconds": bin_seconds, "first_at": times.min(), "watermark": times.max()}
    insert(con, "topics", topic=name, settings='{"scorer": "social"}', scorer_version="", **extent)
    binning.rebin(con, name, bin_seconds, times.min())
    return topic


def add_check(con, topic, expectation, status, at=START, severity="warning"):
    told = {"observed": f"observed {status}", "expected": "little", "advice": f"Mend {expectation}."}
    run = {"run_id": str(at), "topic": topic, "suite": "batch", "checked_at": at}
    insert(con, "quality_checks", **run, expectation=expectation, severity=severity, status=status, **told)


def add_outage(con):
    """One provisional change at START, with its evidence."""
    topic = add_topic(con, "acme", outage())
    add_change(con, topic, status="provisional", change_id="outage")
    for minute in range(-9, 10):
        sums = {"rise": 0.1, "fall": max(minute, 0), "threshold": 8}
        insert(con, "cusum_curves", topic="acme", bin_start=START + timedelta(minutes=minute), **sums)
    verdict = {"method": "pelt", "agreed": True, "offset_seconds": -30, "read_until": START, "stale": False}
    insert(con, "cross_checks", topic="acme", change_id="outage", started_at=START, **verdict)
    explain(con, topic)


def add_hostile(con):
    quoted = [{**post, "text": HOSTILE_TEXT, "author": HOSTILE_NAME} for post in talk(200, True)]
    topic = add_topic(con, HOSTILE_NAME, conversation(talk(100, False), quoted))
    add_change(con, topic, change_id=HOSTILE_NAME, detectors=[HOSTILE_TEXT])
    explain(con, topic)
    named = {"topic": HOSTILE_NAME, "reason": HOSTILE_TEXT}
    insert(con, "gaps", **named, since=START - timedelta(minutes=1), until=START, partial=True)
    insert(
        con, "rejects", **named, batch_id="b", source=HOSTILE_NAME, content=HOSTILE_TEXT, rejected_at=START
    )
    add_check(con, HOSTILE_NAME, HOSTILE_TEXT, "failed")


def add_two_months(con):
    """Sixty days from START with a change each, a gap, states 1, 2, 1 and one odd day."""
    gap = {"since": START + 10 * DAY, "until": START + 12 * DAY}
    posts = talk(3000, True, ["good {}", "bad {}", "{} {}"], minutes=60 * 1440)
    seen = [post for post in posts if not gap["since"] <= post["posted_at"] < gap["until"]]
    topic = add_topic(con, "long", conversation(seen), 1800)
    insert(con, "gaps", topic="long", **gap, partial=False, reason="rate limit")
    for day in range(60):
        at, told = START + (day + 0.5) * DAY, {"signal": "volume", "direction": "down" if day % 2 else "up"}
        add_change(con, topic, at, DAY / 4, change_id=f"day{day}", **told)
        stay = {
            "day": at,
            "snippet": [0.0],
            "state": [1, 2, 1][day // 20],
            "drifting": False,
            "settled": True,
        }
        insert(con, "state_days", topic="long", **stay, **told, score=9 if day == 30 else 1, threshold=2)
    for day, states in ((20, {"from_state": 1, "to_state": 2}), (40, {"from_state": 2, "to_state": 1})):
        times = dict.fromkeys(("started_at", "detected_at"), START + day * DAY)
        insert(con, "state_graph", topic="long", **states, **times, reused=day == 40, divergence=1)
    explain(con, topic)
