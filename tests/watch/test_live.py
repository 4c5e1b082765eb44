"""The real command against a loopback Jetstream."""

import random
from datetime import timedelta

import pytest

from pipeline import clock
from pipeline.cli.watch_settings import WatchedSettings
from pipeline.home import Home
from pipeline.watch.pacing import Pacing
from pipeline.watch.rounds import Rounds
from tests.airflow.harness import wait_for
from tests.alerts.webhook import Webhook
from tests.connectors.jetstream import Jetstream
from tests.connectors.networks import HackerNews
from tests.stages.support import BAD, GOOD, ask, configure, run_files, run_hourly, write_posts
from tests.watch.support import watching

pytestmark = pytest.mark.slow

MINUTES, OUTAGE = 240, range(200, 240)
SETTINGS = """
[topics.northline]
keywords = ["northline"]
bin = "1m"
"""
LIVE = """
[[topics.northline.sources]]
type = "jetstream"
url = "{stream}"
lookback = "6h"
[[topics.northline.alerts]]
url = "{webhook}"
"""
HISTORY = ("bins", "detections", "changes", "subjects", "expected", "rollups")


def story(start):
    """(time, author, text). In the outage, four times as many people post, and most of them complain."""
    chance, posts = random.Random(3), []
    for minute in range(MINUTES):
        for _ in range(chance.randint(8, 16)):
            posts.append((minute, chance.choice(BAD if chance.random() < 0.2 else GOOD)))
        for _ in range(36 if minute in OUTAGE else 0):
            posts.append((minute, f"signal failure, stranded, {chance.choice(BAD)}"))
    return sorted(
        (
            start + timedelta(minutes=minute, milliseconds=chance.randrange(60_000)),
            f"did:plc:rider{chance.randrange(3000)}",
            f"northline: {text} at stop {number}",
        )
        for number, (minute, text) in enumerate(posts)
    )


def test_an_outage_gives_one_alert_and_the_history_of_one_run_though_watch_is_killed(home, serve, tmp_path):
    stream, webhook = serve(Jetstream), serve(Webhook)
    configure(home, SETTINGS + LIVE.format(stream=stream.url, webhook=webhook.address))
    start = clock.floor_time(clock.now(), 3600) - timedelta(minutes=MINUTES)
    posts = story(start)

    def feed(until_minute):
        for at, author, text in posts[len(stream.items) :]:
            if at < start + timedelta(minutes=until_minute):
                stream.post(at, text, author)

    def published(process):
        assert process.poll() is None, process.stderr.read()
        return home.history.exists() and ask(home, "SELECT posts FROM topics") == [(len(stream.items),)]

    feed(190)
    with watching(home) as process:
        wait_for(lambda: published(process), "the quiet hours", every=0.1)
        feed(205)
        wait_for(lambda: any(home.staging.rglob("scored-*")), "a round in progress", every=0.002)
    with watching(home) as process:
        for minute in (210, 225, MINUTES):
            feed(minute)
            wait_for(lambda: published(process), f"minute {minute}", every=0.1)
        process.terminate()
        assert process.wait(600) == 0

    assert ("interrupted",) in ask(home, "SELECT status FROM runs")
    [alert] = webhook.messages
    assert "stranded" in alert["message"]
    [(started_at,)] = ask(home, "SELECT started_at FROM changes")
    assert abs(started_at - (start + timedelta(minutes=OUTAGE.start))) <= timedelta(minutes=2)

    once = Home(tmp_path / "once")
    configure(once, SETTINGS)
    rows = [(item.id, item.at.isoformat(), item.did, item.text, "en") for item in stream.items]
    run_files(once, write_posts(tmp_path / "posts.csv", rows, ("id", "time", "author", "text", "lang")))
    for table in HISTORY:
        assert ask(home, f"FROM {table} ORDER BY ALL") == ask(once, f"FROM {table} ORDER BY ALL"), table


def test_keywords_with_no_settings_follow_both_open_sources(home, serve, monkeypatch):
    stream, news = serve(Jetstream), serve(HackerNews)
    monkeypatch.setenv("MOODSHIFT_JETSTREAM_URL", stream.url)
    monkeypatch.setenv("MOODSHIFT_HACKERNEWS_URL", news.url)
    for server in (stream, news):
        for minutes, text in ((9, "I love the new Firefox"), (8, "a lovely day for a walk")):
            server.post(clock.now() - timedelta(minutes=minutes), text)
    stream.tick(clock.now() + timedelta(seconds=1))
    settings = WatchedSettings(home, None, ["firefox"], {}, None)
    Rounds(home, settings.only, Pacing(every=15)).run(settings.current())
    stored = "SELECT topic, split_part(source, ':', 1), stored FROM batches ORDER BY ALL"
    assert ask(home, stored) == [("firefox", "hackernews", 1), ("firefox", "jetstream", 1)]
    assert ask(home, "SELECT DISTINCT status FROM quality_checks WHERE expectation = 'lexicon_share'") == [
        ("empty",)
    ]

    run_hourly(home, "a run that knows nothing of those sources")
    assert len(ask(home, "FROM sources WHERE source <> 'inbox'")) == 2
