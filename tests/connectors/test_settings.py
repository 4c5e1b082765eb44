import subprocess
import sys
from datetime import timedelta

import pytest

from pipeline.connectors.rates import pause_asked
from pipeline.errors import InputError
from pipeline.settings import make_topic
from tests.connectors.networks import SECRET
from tests.connectors.puller import make_source
from tests.connectors.server import START

SOURCES = [
    {"type": "bluesky", "query": "tea"},
    {"type": "bluesky", "query": "coffee"},
    {"type": "x", "query": "tea", "lookback": "3h"},
    {"type": "mastodon", "url": "one.example", "hashtag": "#tea"},
    {"type": "mastodon", "url": "https://two.example/", "hashtag": "tea"},
    {"type": "reddit", "subreddit": "tea"},
    {"type": "reddit", "subreddit": "tea", "comments": True},
    {"type": "reddit", "subreddit": "tea", "query": "comments"},
    {"type": "reddit", "query": "r/tea"},
    {"type": "feed", "url": "https://news.example/feed?q=tea"},
    {"type": "feed", "url": "https://news.example/feed?q=coffee"},
    {"type": "feed", "url_env": "NEWS_URL"},
]


def test_sources_have_distinct_names_and_survive_a_round_trip():
    topic = make_topic({"name": "t", "sources": SOURCES})
    assert len({source.name for source in topic.sources}) == len(SOURCES)
    assert make_topic(topic.model_dump(mode="json")) == topic


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"query": "tea"}, "needs a type"),
        ({"type": "blusky", "query": "tea"}, "Did you mean 'bluesky'"),
        ({"type": "x", "qeury": "tea"}, "Did you mean 'query'"),
        ({"type": "x", "query": "tea", "token": SECRET}, "unknown key"),
        ({"type": "x", "query": "tea", "credentials": SECRET}, "not the secret itself"),
        ({"type": "x", "query": "tea", "url": f"https://me:{SECRET}@x.example"}, "address alone"),
        ({"type": "x", "query": "tea", "url": "http://x.example"}, "in the clear"),
        ({"type": "mastodon", "hashtag": "tea"}, "url: this key is required"),
        ({"type": "mastodon", "url": "a.example", "hashtag": "../admin"}, "one hashtag"),
        ({"type": "reddit"}, "a subreddit, a query, or both"),
        ({"type": "reddit", "subreddit": "tea/../x"}, "subreddit's name"),
        ({"type": "reddit", "query": "tea", "comments": True}, "cannot search comments"),
        ({"type": "feed"}, "either url"),
        ({"type": "feed", "url": f"file:///{SECRET}"}, "web address"),
    ],
)
def test_a_bad_source_is_explained_without_its_secret(keys, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        make_source(**keys)
    assert SECRET not in str(caught.value)


def test_nothing_is_imported_for_the_network_until_it_is_needed():
    code = "import sys, pipeline.alerts, pipeline.connectors\n"
    code += "print({'httpx', 'apprise', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ({"retry-after": "7"}, 7),
        ({"retry-after": "Tue, 04 Mar 2025 12:01:00 GMT"}, 60),
        ({"x-ratelimit-remaining": "0.0", "x-ratelimit-reset": "31"}, 31),
        ({"x-rate-limit-remaining": "12", "x-rate-limit-reset": "1741089660"}, None),
        ({"x-ratelimit-remaining": "0", "x-ratelimit-reset": "soon"}, None),
        ({"retry-after": "nan"}, None),
    ],
)
def test_rate_headers(headers, seconds):
    assert pause_asked(headers, START, refused=True) == seconds


def test_a_reset_is_measured_on_the_servers_clock():
    headers = {
        "date": "Tue, 04 Mar 2025 12:00:00 GMT",
        "ratelimit-remaining": "0",
        "ratelimit-reset": "1741089660",
    }
    assert pause_asked(headers, START - timedelta(hours=1), refused=False) == 60
