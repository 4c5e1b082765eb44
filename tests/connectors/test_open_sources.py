"""The sources that need no login, through the steps of the hourly DAG."""

from datetime import timedelta

import pytest

from pipeline import clock
from pipeline.home import Home
from tests.connectors.jetstream import Jetstream, SecondWire
from tests.connectors.networks import HackerNews
from tests.connectors.server import FakeTimer
from tests.stages.support import ask, configure, files_holding, run_hourly, run_upkeep

pytestmark = pytest.mark.slow


@pytest.fixture
def timer(monkeypatch):
    timer = FakeTimer(clock.now().replace(microsecond=0) - timedelta(days=3))
    monkeypatch.setattr(clock, "now", timer.now)
    return timer


def test_topics_share_jetstream_which_erases_what_is_deleted_and_records_a_gap(serve, timer, tmp_path):
    home, stream = Home(tmp_path / "home"), serve(SecondWire, timer)
    topic = (
        '[topics.{0}]\nkeywords = ["{0}"]\nlang = "any"\nsources = [{{type = "jetstream", url = "{1}"}}]\n'
    )
    configure(home, "".join(topic.format(name, stream.url) for name in ("tea", "coffee")))
    earlier = timer.now() - timedelta(minutes=20)
    regretted = stream.post(earlier, "tea or coffee with my zanzibar boss")
    stream.post(earlier, "tea in my kilimanjaro flat", did="did:plc:gone")
    stream.post(earlier, "tea is good")
    stream.post(earlier, "water is good")
    stream.tick()
    run_hourly(home, "one")
    counts = "SELECT topic, sum(posts) FROM bins GROUP BY topic ORDER BY topic"
    assert ask(home, "SELECT count(*) FROM posts") == [(4,)] and len(stream.calls) == 1
    assert files_holding(home, "zanzibar") and files_holding(home, "kilimanjaro")

    timer.skip(hours=48)
    stream.tick(timer.now() - Jetstream.window)
    stream.delete(timer.now() - timedelta(hours=1), regretted)
    stream.account(timer.now() - timedelta(hours=1), "did:plc:gone", "deleted")
    stream.tick()
    run_hourly(home, "two")
    assert ask(home, "SELECT text FROM posts WHERE text IS NOT NULL") == [("tea is good",)]
    run_upkeep(home)  # which rewrites the warehouse without its freed blocks
    assert [files_holding(home, text) for text in ("zanzibar", "kilimanjaro", "did:plc:gone")] == [[]] * 3
    assert ask(home, counts) == [("coffee", 1), ("tea", 3)]
    gaps = ask(home, "SELECT until - since FROM gaps WHERE reason LIKE '%no longer replays%'")
    assert gaps == [(timedelta(hours=12),)] * 2


def test_hacker_news_is_read_past_its_cap_for_each_keyword(serve, timer, tmp_path):
    home, news = Home(tmp_path / "home"), serve(HackerNews, timer)
    for number in range(1300):
        word = "rustic" if number % 10 == 0 else "zig" if number % 10 == 1 else "rust"
        news.post(timer.now() - timedelta(minutes=number + 1), f"<{word}> & more, {number}")
    sources = f'sources = [{{type = "hackernews", url = "{news.url}"}}]'
    configure(home, f'[topics.code]\nkeywords = ["rust", "zig"]\nlang = "any"\n{sources}\n')
    run_hourly(home, "one")
    expected = sorted((item.text,) for item in news.items if "rustic" not in item.text)
    assert sorted(ask(home, "SELECT text FROM posts")) == expected and len(expected) == 1170
    assert ask(home, "SELECT * FROM gaps") == []
