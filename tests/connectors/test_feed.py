import gzip
import logging
import time
from datetime import timedelta

import pytest

from pipeline.connectors.client import ATTEMPTS
from pipeline.sources.limits import FEED_BYTES
from tests.connectors.networks import SECRET, Feed
from tests.connectors.puller import Puller
from tests.connectors.server import Answer, FakeTimer

ATOM = b"""<feed xmlns="http://www.w3.org/2005/Atom"><entry><id>tag:a,2025:1</id><title>Hello</title>
<updated>2025-03-04T06:15:00-05:00</updated></entry><entry><id>tag:a,2025:2</id><title>Never</title>
<updated>2025-02-31T06:15:00Z</updated></entry></feed>"""


def an_hour_on(server, posts):
    server.timer.skip(hours=1)
    return server.chatter(posts, minutes=55)


@pytest.mark.parametrize("guids", [True, False])
@pytest.mark.parametrize("dates", ["fixed", "moving", "absent"])
def test_each_entry_is_handed_on_once(connect, dates, guids):
    server, puller = connect(Feed)
    server.dates, server.guids = dates, guids
    for _ in range(4):
        an_hour_on(server, 8)
        outcome = puller.pull()
        assert (outcome.error, len(puller.last)) == (None, 8)
    assert puller.texts() == sorted(item.text for item in server.items)
    assert [puller.covers(item.at) for item in server.items] == [False] * 8 + [True] * 24


def test_an_unchanged_feed_is_covered_without_a_download(connect):
    server, puller = connect(Feed)
    server.chatter(3, minutes=10)
    puller.pull()
    server.timer.skip(hours=1)
    outcome = puller.pull()
    assert (outcome.error, puller.last) == (None, [])
    assert outcome.covered == [(server.timer.now() - timedelta(hours=1), server.timer.now())]
    assert {"If-None-Match", "If-Modified-Since"} <= set(server.calls[-1].headers)


@pytest.mark.parametrize("fault", ["429", "503", "html", "drop"])
def test_a_fault_is_retried_and_a_lasting_one_is_caught_up_with(connect, fault):
    server, puller = connect(Feed, max_wait="5m")
    server.chatter(5, minutes=10)
    server.faults.append(fault)
    assert puller.pull().error is None
    items = an_hour_on(server, 5)
    server.faults.extend([fault] * ATTEMPTS)
    outcome = puller.pull()
    assert outcome.error and outcome.missed and not puller.covers(items[0].at)
    puller.pull()
    assert puller.covers(items[0].at) and len(puller.stored) == 10


def test_half_a_feed_of_no_stated_length_is_not_taken_for_the_whole(connect):
    server, puller = connect(Feed)
    server.chatter(10, minutes=10)

    def unframed(call):
        return Answer(server.answer(call).body, cut=True, framed=False)

    server.fault_unframed = unframed
    server.faults.append("unframed")
    puller.pull()
    assert len(puller.stored) == 10


@pytest.mark.parametrize("pinned", [False, True])
def test_entries_that_dropped_off_are_not_covered(connect, pinned):
    server, puller = connect(Feed)
    first, *_ = server.chatter(5, minutes=10)
    first.number += pinned << 62
    puller.pull()
    items = an_hour_on(server, 50)
    outcome = puller.pull()
    assert "dropped off" in outcome.missed[0][2]
    assert puller.covers(items[10].at) and not puller.covers(items[25].at)
    puller.assert_honest()


def test_undated_entries_make_no_burst_after_an_outage(connect):
    server, puller = connect(Feed)
    server.dates = "absent"
    server.chatter(5, minutes=10)
    puller.pull()
    server.timer.skip(hours=10)
    server.chatter(9, minutes=500)
    puller.pull()
    assert len({post["time"].hour for post in puller.last}) == 9


def test_entries_that_share_a_guid_stay_apart(connect):
    server, puller = connect(Feed)
    for _ in range(3):
        an_hour_on(server, 1)[0].number = 1
        puller.pull()
        assert len(puller.last) == 1
    assert len(puller.stored) == 3


def test_a_packed_atom_feed_with_an_impossible_date(connect):
    server, puller = connect(Feed)
    server.faults.extend([Answer(gzip.compress(ATOM), headers={"Content-Encoding": "gzip"})] * 2)
    puller.pull()
    puller.pull()
    assert [(f"{at:%H:%M}", text) for (at, _), text in puller.stored.items()] == [("11:15", "Hello")]
    assert len(puller.rejects) == 1


def entry(title, date="Tue, 04 Mar 2025 09:15:00 GMT"):
    item = f"<item><title>{title}</title><pubDate>{date}</pubDate></item>"
    return f'<rss version="2.0"><channel>{item}</channel></rss>'


@pytest.mark.parametrize(
    ("title", "written_in", "sent_as", "declared"),
    [
        ("Чай подорожал", "cp1251", "windows-1251", None),
        ("Чай подорожал", "koi8-r", '"KOI8-R"', "utf-8"),
        ("お茶が高い①", "cp932", "Shift_JIS", None),
        ("“Thé” à 3 €", "cp1252", "ISO-8859-1", "utf-8"),
        ("Thé très cher", "utf-8", "utf-8", "iso-8859-1"),
        # The server is wrong.
        ("Thé très cher", "utf-8", "iso-8859-1", "utf-8"),
        ("Чай подорожал", "cp1251", "utf-8", "windows-1251"),
        ("Чай подорожал", "cp1251", "iso-8859-1", "windows-1251"),
        ("Чай подорожал", "utf-16", "iso-8859-1", None),
        ("Чай подорожал", "cp1251", "zlib", "windows-1251"),
    ],
)
def test_the_servers_charset_is_honoured(connect, title, written_in, sent_as, declared):
    server, puller = connect(Feed)
    document = (f'<?xml version="1.0" encoding="{declared}"?>' if declared else "") + entry(title)
    headers = {"Content-Type": f"application/rss+xml; charset={sent_as}"}
    server.faults.append(Answer(document.encode(written_in), headers=headers))
    puller.pull()
    assert puller.texts() == [title]


@pytest.mark.parametrize(
    "time",
    [
        "04:15:00 America/New_York",
        "4:15 AM America/New_York",
        "06:15:00 America/Argentina/Buenos_Aires",
        "04:15:00 Eastern Standard Time",
        "01:15:00 Pacific",
        "10:15:00 Central European Time",
        "10:15:00 W. Europe Standard Time",
        "10:15:00 +0100 Europe/Berlin",
        "17:15:00 China Standard Time",
        "09:15:00 Coordinated Universal Time",
    ],
)
def test_a_date_may_end_in_a_zones_name(connect, time):
    server, puller = connect(Feed)
    server.faults.append(Answer(entry("Tea", f"Tue, 04 Mar 2025 {time}").encode()))
    puller.pull()
    assert [f"{post['time']:%H:%M}" for post in puller.last] == ["09:15"]


@pytest.mark.parametrize("packed", [False, True])
def test_a_reply_is_bounded_in_size(connect, packed):
    server, puller = connect(Feed)
    body = b" " * (FEED_BYTES + 1)
    server.faults.append(
        Answer(gzip.compress(body, 1), 200, {"Content-Encoding": "gzip"}) if packed else Answer(body)
    )
    assert "larger than the limit" in puller.pull().error
    assert len(server.calls) == 1


def test_a_server_that_does_not_answer_is_timed_out(connect):
    server, puller = connect(Feed, timeout="1s", max_wait="0s")
    server.fault_hang = lambda call: time.sleep(3) or Answer()
    server.faults.append("hang")
    assert "timeout of 1s" in puller.pull().error


def test_redirects_are_followed_within_limits(connect, caplog):
    server, puller = connect(Feed)
    server.chatter(2, minutes=10)
    server.faults.append(Answer(status=301, headers={"Location": "/moved"}))
    assert (puller.pull().error, server.calls[-1].path) == (None, "/moved")
    assert "moved for good" in caplog.text
    server.faults.extend([Answer(status=302, headers={"Location": "/again"})] * 6)
    assert "redirects more than" in puller.pull().error
    server.faults.append(
        Answer(status=302, headers={"Location": server.url.replace("127.0.0.1", "localhost")})
    )
    assert "private address" in puller.pull().error


def test_a_feed_that_is_gone_is_left_alone(connect):
    server, puller = connect(Feed)
    server.faults.append(Answer(status=410))
    for _ in range(3):
        assert "HTTP 410" in puller.pull().error
        server.timer.skip(days=3)
    assert len(server.calls) == 1
    assert puller.pull().error is None


@pytest.mark.parametrize("from_environment", [False, True])
def test_a_private_feeds_key_is_shown_nowhere(serve, tmp_path, caplog, from_environment):
    caplog.set_level(logging.DEBUG)
    server = serve(Feed, FakeTimer())
    url = f"{server.url.replace('//', f'//me:{SECRET}@')}/{SECRET}?key={SECRET}"
    puller = Puller(
        server, tmp_path, **({"url": None, "url_env": "NEWS_URL"} if from_environment else {"url": url})
    )
    puller.credentials = {"NEWS_URL": url}
    server.faults.extend(
        [Answer(status=301, headers={"Location": f"/{SECRET}"}), Answer({"error": SECRET}, 403)]
    )
    outcome = puller.pull()
    assert "HTTP 403" in outcome.error and server.calls[0].query == {"key": SECRET}
    assert SECRET not in f"{outcome}{caplog.text}{puller.source.name}{puller.source!r}"
