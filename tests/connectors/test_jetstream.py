"""Jetstream on both wires, over a real WebSocket."""

import json
import logging
import random
from datetime import timedelta

import pytest

from pipeline.connectors import Wish, jetstream, probe, pull
from pipeline.connectors.client import ATTEMPTS
from pipeline.errors import MoodshiftError
from pipeline.sources.files import read_posts
from pipeline.sources.options import ReadOptions
from tests.connectors.jetstream import POSTS, Jetstream, SecondWire, on_second_wire
from tests.connectors.puller import make_source
from tests.connectors.server import FakeTimer

pytestmark = pytest.mark.parametrize("wire", [Jetstream, SecondWire])


def talk(server, count, minutes=50):
    items = server.chatter(count, minutes)
    server.tick()
    return items


def ago(server, **span):
    return server.timer.now() - timedelta(**span)


def test_each_pull_takes_up_where_the_last_ended(connect, wire):
    server, puller = connect(wire)
    for _ in range(3):
        talk(server, 120)
        outcome = puller.pull()
        assert (outcome.error, outcome.missed, len(puller.last)) == (None, [], 120)
        assert outcome.covered[-1][1] == server.timer.now()
        puller.assert_complete()
        server.timer.skip(hours=1)
    assert len(server.calls) == 3


@pytest.mark.parametrize("fault", ["503", "429", "html", "drop", "error"])
def test_a_fault_in_the_middle_costs_nothing(connect, wire, fault):
    server, puller = connect(wire)
    talk(server, 250)
    server.faults.extend(["drop", fault, fault])
    outcome = puller.pull()
    assert (outcome.error, outcome.missed, list(server.faults)) == (None, [], [])
    assert fault != "429" or sum(server.timer.slept) == pytest.approx(40)
    puller.assert_complete()


def test_a_pull_that_breaks_off_is_finished_by_the_next(connect, wire):
    server, puller = connect(wire)
    items = talk(server, 250)
    server.faults.extend(["drop", *["503"] * ATTEMPTS])
    outcome = puller.pull()
    assert "HTTP 503" in outcome.error and len(puller.stored) == 50
    assert [(since, reason) for since, _, reason in outcome.missed] == [(items[49].at, outcome.error)]
    puller.assert_honest()
    server.tick()
    assert puller.pull().error is None
    puller.assert_complete()


@pytest.mark.slow
def test_a_stream_that_stalls_or_is_silent_or_gone_covers_nothing_more(connect, wire, monkeypatch):
    monkeypatch.setattr(jetstream, "QUIET_SECONDS", 0.2)
    server, puller = connect(wire, timeout="1s", max_wait="0s")
    items = talk(server, 100)
    server.faults.extend(["stall", "silent"])
    assert puller.pull().covered[-1][1] <= items[49].at
    assert "No event came" in puller.pull().error
    server.close()
    assert "No connection" in puller.pull().error
    assert not puller.covers(items[50].at)
    puller.assert_honest()


def test_what_is_beyond_the_replay_window_is_a_gap(connect, wire):
    server, puller = connect(wire)
    talk(server, 20)
    puller.pull()
    left_at = server.timer.now()
    server.timer.skip(hours=48)
    items = talk(server, 470, minutes=47 * 60)
    outcome = puller.pull()
    first_kept = next(item for item in items if item.at >= ago(server, hours=36))
    assert outcome.missed == [(left_at, first_kept.at, "The service no longer replays posts this old.")]
    assert (outcome.error, outcome.covered) == (None, [(first_kept.at, server.timer.now())])
    puller.assert_honest()


def test_a_pull_that_runs_out_of_time_leaves_the_rest_to_the_next(connect, wire, monkeypatch):
    server, puller = connect(wire, max_time="100s")
    talk(server, 250)
    with monkeypatch.context() as patch:
        patch.setattr(jetstream, "monotonic", iter(range(1000)).__next__)
        outcome = puller.pull()
    assert outcome.error is None and "max_time" in outcome.missed[0][2] and 90 < len(puller.stored) <= 100
    puller.pull()
    puller.assert_complete()


def test_topics_share_a_connection_and_keep_their_own_keywords_and_cursors(connect, wire, tmp_path):
    server, early = connect(wire, keywords="tea")
    server.post(ago(server, minutes=40), "old tea and old coffee")
    server.tick()
    early.pull()
    server.timer.skip(minutes=10)
    for text in ("Green TEA!", "#coffee", "teapot", "flat\nwhite"):
        server.post(ago(server, minutes=5), text)
    server.tick()
    tea, coffee = [], []
    plain = make_source(type="jetstream", url=server.url)
    wishes = [
        Wish(early.source, early.cursor, tea.append),
        Wish(plain, None, coffee.append, ["coffee", "flat white"]),
    ]
    pull(wishes, sessions=tmp_path, timer=server.timer)
    assert [text for chunk in tea for text in chunk.posts["text"]] == ["Green TEA!"]
    assert [text.split()[0] for chunk in coffee for text in chunk.posts["text"]] == ["old", "#coffee", "flat"]
    assert sum(len(chunk.posts) + chunk.skipped for chunk in coffee) == 7
    assert len(server.calls) == 2


def test_deleted_posts_and_accounts_are_passed_on(connect, wire):
    server, puller = connect(wire)
    first, *_ = talk(server, 3)
    server.delete(ago(server, seconds=9), first)
    server.account(ago(server, seconds=8), "did:plc:gone", "deleted")
    server.account(ago(server, seconds=7), "did:plc:resting", "deactivated")
    outcome = puller.pull()
    assert (outcome.deleted_posts, outcome.deleted_authors) == ([first.id], ["did:plc:gone"])


def test_odd_messages_stop_nothing_and_are_not_logged(connect, wire, caplog):
    caplog.set_level(logging.DEBUG)
    server, puller = connect(wire)
    talk(server, 5)
    moment = ago(server, minutes=3)
    far_ahead = {"did": "d", "kind": "identity", "time_us": 4 * 10**15}
    for junk in (
        "{not json",
        "[]",
        '{"did": "d", "kind": "commit", "time_us": "soon"}',
        json.dumps(far_ahead),
    ):
        server.add(moment, junk)
    server.add(moment, {"did": "d", "kind": "commit", "commit": {"collection": POSTS, "operation": "create"}})
    server.post(moment, "half an emoji \ud83d")
    server.post(moment, "from an imported archive", created=ago(server, days=900))
    server.post(moment, "from a clock that is ahead", created=ago(server, days=-900))
    outcome = puller.pull()
    assert (outcome.error, outcome.covered[-1][1]) == (None, server.timer.now())
    odd = {post["text"]: post["time"] for post in puller.last if post["time"] == moment}
    assert (
        odd.keys() == {None, "half an emoji \ufffd", "from a clock that is ahead"} and len(puller.last) == 8
    )
    assert "emoji" not in caplog.text


def test_a_clock_that_is_ahead_does_not_keep_the_pull_waiting(connect, wire, tmp_path, monkeypatch):
    monkeypatch.setattr(jetstream, "QUIET_SECONDS", 600)
    server, puller = connect(wire)
    talk(server, 5, minutes=5)
    now = server.timer.now()
    ours = FakeTimer(now + timedelta(minutes=20))
    [outcome] = pull([Wish(puller.source, None, lambda chunk: None)], sessions=tmp_path, timer=ours)
    assert outcome.covered[-1][1] == now


def test_the_probe_says_what_came(connect, wire, tmp_path):
    server, puller = connect(wire)
    server.tick()
    assert "The newest event is of 2025-03-04T12:00:00Z" in probe(puller.source, sessions=tmp_path)
    with pytest.raises(MoodshiftError, match="HTTP 404"):
        probe(make_source(type="jetstream", url=f"{server.url}/wrong"), sessions=tmp_path)


@pytest.mark.slow
def test_nothing_is_lost_whatever_goes_wrong(connect, wire):
    dice = random.Random(wire.path)
    server, puller = connect(wire)
    for _ in range(10):
        talk(server, dice.randrange(200), minutes=dice.choice([1, 20]))
        server.fault_after = dice.randrange(80)
        server.faults.extend(dice.choices(["drop", "error", "html", "429", "503"], k=dice.randrange(9)))
        puller.pull()
        puller.assert_honest()
        server.faults.clear()
        server.timer.skip(minutes=25)
    server.tick()
    assert puller.pull().error is None
    puller.assert_complete()


def test_a_saved_stream_reads_as_the_live_one(connect, wire, tmp_path):
    server, puller = connect(wire)
    server.delete(ago(server, seconds=5), talk(server, 6)[0])
    puller.pull()
    messages = [on_second_wire(event) if wire is SecondWire else event for event in server._events]
    path = tmp_path / "saved.jsonl"
    path.write_text("\n".join(map(json.dumps, messages)))
    chunks = list(read_posts(path, ReadOptions()))
    saved = [post for chunk in chunks for post in chunk.posts.drop("line").to_dicts()]
    assert saved == [{key: post[key] for key in saved[0]} for post in puller.last]
    assert (len(saved), sum(chunk.skipped for chunk in chunks)) == (6, 2)
