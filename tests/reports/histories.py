"""Published histories with known contents, made without running the detectors or explaining anything."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from pipeline.warehouse import binning
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.writer import open_warehouse

START = datetime(2025, 3, 3, 12, tzinfo=UTC)
MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
HOSTILE_NAME = "../</script><img src=x onerror=alert(1)>'\""
HOSTILE_TEXT = '=cmd() </script><script>alert(1)</script> <img src="http://127.0.0.1:9/x"> @channel {{ 7*7 }}'


@contextmanager
def editing(home):
    """The warehouse, published on leaving."""
    with open_warehouse(home) as con:
        yield con
        publish_history(con, home)


def insert(con, table, *rows, **shared):
    rows = [{**shared, **row} for row in rows or [{}]]
    names = ", ".join(f'"{name}"' for name in rows[0])
    places = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows))
    con.execute(
        f"INSERT INTO {table} ({names}) VALUES {places}", [row[name] for row in rows for name in rows[0]]
    )


def add_topic(con, name, *stretches, bin_seconds=15):
    """Each stretch is (since, until, posts, mean score), with its posts evenly spread."""
    for since, until, posts, score in stretches:
        con.execute(
            """
            INSERT INTO posts BY NAME
            SELECT
                $topic AS topic, to_timestamp($since + floor(n * $step)) AS posted_at,
                hash($since, n) AS id_key, id_key AS content_key, id_key AS text_key, 0 AS copy,
                false AS platform_id, false AS repost, 'batch' AS batch_id,
                $score + (n % 2 - 0.5) / 2 AS score, 0.25 AS positive, 0.5 AS neutral, 0.25 AS negative
            FROM range($posts) AS numbers(n)
            """,
            {
                "topic": name,
                "since": since.timestamp(),
                "step": (until - since).total_seconds() / posts,
                "posts": posts,
                "score": score,
            },
        )
    extent = {"bin_seconds": bin_seconds, "first_at": stretches[0][0], "watermark": stretches[-1][1]}
    insert(con, "topics", topic=name, settings='{"scorer": "social"}', scorer_version="", **extent)
    binning.rebin(con, name, bin_seconds, extent["first_at"])


def add_expected(con, topic, since, until, bin_seconds, posts, score):
    """The band of counts that vary by chance alone, about a level that follows the hour a little."""
    con.execute(
        """
        INSERT INTO expected BY NAME
        SELECT
            $topic AS topic, to_timestamp(second) AS bin_start, $step AS bin_seconds,
            $posts * (1 + sin(second // 3600) / 20) AS posts,
            greatest(posts - 2 * sqrt(posts), 0) AS posts_low, posts + 2 * sqrt(posts) AS posts_high,
            $score AS score,
            score - 0.5 / sqrt(greatest(posts, 1)) AS score_low, 2 * score - score_low AS score_high
        FROM range($since, $until, $step) AS seconds(second)
        """,
        {
            "topic": topic,
            "since": int(since.timestamp()),
            "until": int(until.timestamp()),
            "step": bin_seconds,
            "posts": posts,
            "score": score,
        },
    )


def change(change_id, started_at, headline, terms=(), length=10 * MINUTE, **columns):
    """The columns of a change and of its explanation. Without terms, nothing set its posts apart."""
    return {
        "change_id": change_id,
        "horizon": "fast",
        "started_at": started_at,
        "detected_at": started_at + length / 5,
        "signal": "volume",
        "direction": "up",
        "volume_before": 30.0,
        "volume_after": 60.0,
        "sentiment_before": 0.1,
        "sentiment_after": -0.4,
        "confidence": 0.5,
        "detectors": ["burst", "cusum"],
        "status": "final",
        "before_from": started_at - length,
        "after_until": started_at + length,
        "summary": "Volume rose 2-fold.",
        "headline": headline,
        "importance": 1.0,
        "rarity": None,
        "terms": list(terms),
        "posts_before": 300,
        "posts_after": 600,
        "rising": [{"term": term, "before": 0.01, "after": 0.5, "strength": 99.0} for term in terms],
        "cloud_after": [{"term": term, "weight": 1.0} for term in terms],
        **{name: [] for name in ("fading", "score_words", "cloud_before", "stories", "origins")},
        "basis": "",
        **columns,
    }


def add_changes(con, topic, *changes):
    for table in ("changes", "explanations"):
        own = {name for name, *_ in con.execute(f"DESCRIBE {table}").fetchall()}
        insert(
            con, table, *({name: row[name] for name in row if name in own} for row in changes), topic=topic
        )


def add_quotes(con, topic, *quotes):
    rows = ({"rank": rank, "text_key": rank, "author": "ann", **row} for rank, row in enumerate(quotes, 1))
    insert(con, "quotes", *rows, topic=topic, score=-0.5)


def add_subject(con, topic, started_at, terms, posts=40, change_id=None, length=DAY):
    times = {
        "started_at": started_at,
        "detected_at": started_at + length / 5,
        "ended_at": started_at + length,
    }
    sizes = {"posts": posts, "share": 0.33, "usual_share": 0.01, "score": -0.2}
    insert(con, "subjects", topic=topic, terms=terms, change_id=change_id, **times, **sizes)


def add_check(con, topic, expectation, status, at=START, severity="warning"):
    told = {"observed": f"observed {status}", "expected": "little", "advice": f"Mend {expectation}."}
    run = {"run_id": str(at), "topic": topic, "suite": "batch", "checked_at": at}
    insert(con, "quality_checks", **run, expectation=expectation, severity=severity, status=status, **told)


def add_outage(con, name="acme"):
    """One provisional change at START, with its stories, twenty posts and its evidence."""
    before, after = START - 10 * MINUTE, START + 10 * MINUTE
    add_topic(con, name, (before, START, 300, 0.1), (START, after, 600, -0.4))
    add_expected(con, name, before, after, 60, 30, 0.1)
    stories = [
        {"headline": "Login outage", "terms": ["login"], "posts": 210, "share": 0.7, "score": -0.6},
        {"headline": "Server crashed", "terms": ["server"], "posts": 90, "share": 0.3, "score": -0.3},
    ]
    origins = [
        {"kind": "authors", "name": "new", "share": 0.9, "usual_share": 0.2},
        {"kind": "language", "name": "de", "share": 0.94, "usual_share": 0.9},
    ]
    told = {"stories": stories, "origins": origins, "rarity": "the largest in 14 months"}
    add_changes(
        con, name, change("outage", START, "Login outage", ["login outage"], status="provisional", **told)
    )
    quotes = (
        {"text": f"cannot log in, try {n}", "url": f"https://posts.example/{n}" if n < 19 else None}
        for n in range(20)
    )
    add_quotes(con, name, *({**quote, "change_id": "outage", "posted_at": START} for quote in quotes))
    sums = ({"bin_start": START + minute * MINUTE, "fall": max(minute, 0)} for minute in range(-9, 10))
    insert(con, "cusum_curves", *sums, topic=name, rise=0.1, threshold=8)
    outcome = {"method": "pelt", "agreed": True, "offset_seconds": -30, "read_until": START, "stale": False}
    insert(con, "cross_checks", topic=name, change_id="outage", started_at=START, **outcome)


def add_hostile(con):
    name, text = HOSTILE_NAME, HOSTILE_TEXT
    add_topic(con, name, (START - 10 * MINUTE, START + 10 * MINUTE, 300, 0))
    stories = [{"headline": text, "terms": [text], "posts": 9, "share": 0.5, "score": 0.0}] * 2
    origins = [{"kind": "source", "name": text, "share": 0.9, "usual_share": 0.2}]
    told = {"detectors": [text], "stories": stories, "origins": origins, "summary": text}
    add_changes(con, name, change(name, START, text, [text], direction="down", **told))
    addresses = [
        "javascript:alert(1)",
        " data:text/html,x",
        '//posts.example/"',
        'https://posts.example/"><img',
    ]
    quote = {"change_id": name, "posted_at": START, "text": text, "author": name}
    add_quotes(con, name, *({**quote, "url": url} for url in addresses))
    add_subject(con, name, START, [text], change_id=name, length=MINUTE)
    named = {"topic": name, "reason": text}
    insert(con, "gaps", **named, since=START - MINUTE, until=START, partial=True)
    insert(con, "rejects", **named, batch_id="b", source=name, content=text, rejected_at=START)
    add_check(con, name, text, "failed")


def add_two_months(con):
    """Sixty days from START with a change each, three subjects, a gap, states 1, 2, 1 and one odd day.

    Two posts an hour are expected, with a score of +0.2. Day 30 has five times as many, and day 50 is sour.
    """

    def at(day):
        return START + day * DAY

    days = ((0, 10, 1, 0.2), (12, 30, 1, 0.2), (30, 31, 5, 0.2), (31, 50, 1, 0.2), (50, 53, 1, -0.5))
    stretches = [
        (at(a), at(b), 48 * (b - a) * times, score) for a, b, times, score in (*days, (53, 60, 1, 0.2))
    ]
    add_topic(con, "long", *stretches, bin_seconds=1800)
    insert(con, "gaps", topic="long", since=at(10), until=at(12), partial=False, reason="rate limit")
    for since, until in ((at(0), at(10)), (at(12), at(60))):
        add_expected(con, "long", since, until, 3600, 2, 0.2)
    notable = {
        30: {"headline": "Refunds refused", "terms": ["refunds"], "importance": 900.0},
        8: {"headline": "Café closed", "terms": ["café"], "importance": 800.0, "signal": "subject"},
        50: {"headline": "Rude staff", "terms": ["rude"], "importance": 700.0, "signal": "sentiment"},
        3: {"headline": "Lost luggage", "terms": ["luggage"], "importance": 0.5},
        58: {"headline": "More posts than usual", "terms": [], "importance": 600.0},
    }
    usual = {"headline": "Small talk", "terms": ["weather"], "length": DAY / 4}
    add_changes(
        con, "long", *(change(f"day{n}", at(n + 0.5), **usual | notable.get(n, {})) for n in range(60))
    )
    texts = {day: "I want a refund" if day == 59 else f"a post of day {day}" for day in range(60)}
    add_quotes(
        con, "long", *({"change_id": f"day{n}", "posted_at": at(n + 0.5), "text": texts[n]} for n in texts)
    )
    add_subject(con, "long", at(8.5), ["café", "closed"], change_id="day8")
    add_subject(con, "long", at(20), ["timetable"], posts=12)
    add_subject(con, "long", at(40), ["strike", "union"], length=5 * DAY)
    stays = (
        {"day": at(n + 0.5), "state": [1, 2, 1][n // 20], "score": 9 if n == 30 else 1} for n in range(60)
    )
    alike = {"snippet": [0.0], "drifting": False, "settled": True, "signal": "volume", "direction": "up"}
    insert(con, "state_days", *stays, topic="long", threshold=2, **alike)
    for day, states in ((20, {"from_state": 1, "to_state": 2}), (40, {"from_state": 2, "to_state": 1})):
        times = dict.fromkeys(("started_at", "detected_at"), at(day))
        insert(con, "state_graph", topic="long", **states, **times, reused=day == 40, divergence=1)
