"""The contract that every paged connector keeps, over real HTTP."""

import logging
import random
from datetime import timedelta

import pytest

from pipeline.connectors.client import ATTEMPTS
from tests.connectors.networks import PAGED, SECRET
from tests.connectors.server import Answer

pytestmark = pytest.mark.parametrize("network", PAGED)

FAULTS = ["short", "empty", "429", "503", "expired", "html", "drop"]


def test_each_run_takes_up_where_the_last_ended(connect, network):
    server, puller = connect(network)
    for _ in range(3):
        server.chatter(230, minutes=55)
        assert puller.pull().error is None
        assert len({post["id"] for post in puller.last}) == len(puller.last) < 280
        puller.assert_complete()
        server.timer.skip(hours=1)
    assert server.logins <= 1


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_middle_costs_nothing(connect, network, fault):
    server, puller = connect(network)
    server.chatter(250, minutes=50)
    server.faults.extend([None, fault, None, fault])
    outcome = puller.pull()
    assert (outcome.error, outcome.missed, len(puller.last)) == (None, [], 250)
    assert not server.faults
    puller.assert_complete()


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["503", "html", "drop", "429", Answer({"unexpected": 1})])
def test_a_pull_that_breaks_off_is_finished_by_the_next(connect, network, fault):
    server, puller = connect(network)
    items = server.chatter(250, minutes=50)
    server.faults.extend([None, *[fault] * ATTEMPTS])
    outcome = puller.pull()
    assert outcome.error
    assert 0 < len(puller.stored) < 250
    assert puller.covers(items[0].at) and not puller.covers(items[-1].at)
    assert [reason for since, until, reason in outcome.missed if since <= items[-1].at < until] == [
        outcome.error
    ]
    puller.assert_honest()

    server.timer.skip(hours=1)
    server.chatter(120, minutes=50)
    assert puller.pull().error is None
    puller.assert_complete()
    assert puller.cursor["owed"] == []


def test_an_outage_is_missed_and_then_filled(connect, network):
    server, puller = connect(network)
    server.chatter(30, minutes=50)
    puller.pull()
    server.down = True
    for _ in range(3):
        server.timer.skip(hours=1)
        server.chatter(30, minutes=50)
        outcome = puller.pull()
        assert outcome.covered == [] and "HTTP 503" in outcome.error and outcome.missed
    assert len(puller.cursor["owed"]) == 1
    server.down = False
    puller.pull()
    puller.assert_complete()


def test_a_server_that_is_gone_is_an_error_and_not_silence(connect, network):
    server, puller = connect(network)
    server.close()
    outcome = puller.pull()
    assert "No connection" in outcome.error and outcome.covered == []
    assert len(server.timer.slept) == ATTEMPTS - 1 and server.timer.slept == sorted(server.timer.slept)


def test_no_posts_is_covered_time(connect, network):
    server, puller = connect(network, lookback="1h")
    outcome = puller.pull()
    assert (outcome.error, outcome.missed, puller.stored) == (None, [], {})
    assert puller.covers(server.timer.now() - timedelta(minutes=30))


def test_the_first_pull_reaches_back_as_far_as_asked(connect, network):
    server, puller = connect(network, lookback="1h")
    server.chatter(600, minutes=600)
    puller.pull()
    assert 58 <= len(puller.stored) <= 60 and len(server.listings()) <= 2
    assert not puller.covers(server.timer.now() - timedelta(minutes=62))
    puller.assert_honest()


def test_the_overlap_catches_a_late_arrival(connect, network):
    server, puller = connect(network, overlap="10m")
    server.chatter(150, minutes=50)
    puller.pull()
    server.post(server.timer.now() - timedelta(minutes=8), "late")
    server.timer.skip(hours=1)
    puller.pull()
    puller.assert_complete()


def test_what_a_cap_leaves_is_not_covered_until_it_is_fetched(connect, network):
    server, puller = connect(network, max_posts=100, overlap="0s")
    server.chatter(350, minutes=50)
    outcome = puller.pull()
    assert outcome.error is None and "cap of 100 posts a run" in outcome.missed[0][2]
    assert 90 < len(puller.stored) <= 100
    for _ in range(4):
        puller.assert_honest()
        server.timer.skip(minutes=25)
        puller.pull()
    puller.assert_complete()


def test_posts_of_one_second_survive_a_break_among_them(connect, network):
    server, puller = connect(network)
    for _ in range(150):
        server.post(server.timer.now() - timedelta(minutes=30))
    server.faults.extend([None, *["503"] * ATTEMPTS])
    puller.pull()
    puller.assert_honest()
    puller.pull()
    puller.assert_complete()


def test_a_clock_that_is_put_back_stops_nothing(connect, network):
    server, puller = connect(network)
    puller.pull()
    server.timer.skip(days=-30)
    puller.pull()
    server.timer.skip(hours=1)
    server.chatter(20, minutes=50)
    assert (puller.pull().error, len(puller.stored)) == (None, 20)


def test_rate_headers_pace_the_next_request(connect, network):
    server, puller = connect(network)
    server.chatter(130, minutes=50)
    server.remaining = 0
    puller.pull()
    assert server.timer.slept == [20] * (len(server.listings()) - 1) != []


def test_waiting_is_bounded(connect, network):
    server, puller = connect(network, max_wait="30s")
    server.chatter(350, minutes=50)
    server.remaining = 0
    assert "rate limit" in puller.pull().error
    assert server.timer.slept == [20]
    puller.assert_honest()


def test_a_reply_that_never_changes_ends_the_pull(connect, network):
    server, puller = connect(network)
    server.chatter(250, minutes=50)
    honest = server.listing

    def always_the_first_page(call, size):
        call.query = server.listings()[0].query
        return honest(call, size)

    server.listing = always_the_first_page
    outcome = puller.pull()
    assert outcome.missed and len(server.calls) < 12
    puller.assert_honest()


def test_no_secret_is_logged_or_kept_in_the_cursor(connect, network, caplog):
    caplog.set_level(logging.DEBUG)
    server, puller = connect(network)
    server.chatter(150, minutes=50)
    server.faults.extend([None, "expired", *["503"] * ATTEMPTS])
    outcome = puller.pull()
    assert outcome.error and SECRET not in f"{outcome}{caplog.text}"
    assert all(path.stat().st_mode & 0o077 == 0 for path in puller.sessions.parent.glob("sessions/**/*"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_lost_or_doubled_whatever_goes_wrong(connect, network, seed):
    dice = random.Random(seed)
    server, puller = connect(network, max_posts=dice.choice([120, 5000]), overlap="2m")
    server.page_size = 25
    for _ in range(6):
        server.chatter(dice.randrange(130), minutes=dice.choice([1, 20]))
        server.faults.extend(dice.choices([None, None, None, *FAULTS], k=dice.randrange(8)))
        server.faults.extend(["503"] * dice.choice([0, ATTEMPTS]))
        puller.pull()
        puller.assert_honest()
        server.faults.clear()
        server.timer.skip(minutes=25)
    for _ in range(6):
        assert puller.pull().error is None
    puller.assert_complete()
