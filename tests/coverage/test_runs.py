"""A gap in collection is not a change, and a rhythm is not a gap: through the real stages."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from pipeline import clock
from pipeline.home import Home
from pipeline.states.days import read_days
from pipeline.warehouse.writer import open_warehouse
from tests.connectors.homes import source_of, write_settings
from tests.connectors.networks import Mastodon
from tests.connectors.server import FakeTimer
from tests.coverage.generated import MONDAY, arrivals, daily, moment, office, rows, without
from tests.stages.support import ask, results, run_files, run_rows, write_posts

pytestmark = pytest.mark.slow


def changes(home):
    return ask(home, "SELECT signal, direction, started_at FROM changes ORDER BY started_at")


def gaps(home):
    """In hours from the start."""
    spans = ask(home, "SELECT since, until FROM gaps ORDER BY since")
    return [tuple((edge - MONDAY) / timedelta(hours=1) for edge in span) for span in spans]


def pull_at(home, server, hour, monkeypatch):
    server.timer.moment = moment(hour)
    monkeypatch.setattr(clock, "now", server.timer.now)
    run_files(home)


def test_a_pinned_post_makes_no_rise(home):
    run_rows(home, rows([-200 * 24, *arrivals(3, lambda hours: 67)]))
    assert changes(home) == []
    assert gaps(home) == [pytest.approx((-200 * 24, 0), abs=0.2)]


def test_two_short_exports_beside_a_live_source_make_no_change(home, serve, tmp_path, monkeypatch):
    server = serve(Mastodon, FakeTimer())
    for _, time, _, text in rows(arrivals(1, lambda hours: 60)):
        server.post(datetime.fromisoformat(time), text)
    write_settings(tmp_path, sources=[source_of(server, lookback="1d")])
    pull_at(home, server, 24, monkeypatch)
    for start in (6, 18):
        export = rows(start + arrivals(1 / 24, lambda hours: 200, seed=start), name=f"export{start}-")
        run_files(home, write_posts(tmp_path / f"{start}.csv", export))
    assert changes(home) == []
    assert gaps(home) == [pytest.approx((7, 18), abs=0.1)]
    assert ask(home, "SELECT partial FROM gaps") == [(True,)]


def test_a_help_desks_nights_are_covered_so_its_rise_is_found(home):
    run_rows(home, rows(arrivals(35, lambda hours: office(20)(hours) * np.where(hours < 28 * 24, 1, 1.6))))
    assert gaps(home) == []
    [(signal, direction, started_at)] = changes(home)
    assert (signal, direction) == ("volume", "up") and moment(27.5 * 24) < started_at < moment(30 * 24)
    with open_warehouse(home) as con:
        assert len(read_days(con, "default")) == 33  # all but the first and the last, which are not whole


def test_a_collector_that_all_but_stopped_makes_no_fall_however_the_files_arrive(home, tmp_path):
    hours = without(without(arrivals(50, daily(2)), 30 * 24, 32 * 24, but=2), 41 * 24, 45 * 24, but=4)
    posts = rows(hours)
    run_rows(home, posts, bin="1h")
    assert changes(home) == []
    assert gaps(home)[0][0] == pytest.approx(30 * 24, abs=4)
    assert sum(until - since for since, until in gaps(home)) == pytest.approx(6 * 24, abs=12)

    in_parts = Home(tmp_path / "in parts")
    one, two = np.searchsorted(hours, [31 * 24, 43 * 24])
    for part in (posts[:one], posts[two:], posts[one:two]):
        run_rows(in_parts, part, bin="1h")
    assert results(in_parts) == results(home)


def test_a_fall_that_leaves_a_fifth_is_a_change(home):
    run_rows(home, rows(arrivals(2, lambda hours: np.where(hours < 40, 100, 20))))
    assert gaps(home) == [] and [change[:2] for change in changes(home)] == [("volume", "down")]


def test_a_late_mastodon_queue_loses_nothing_and_makes_no_fall(home, serve, tmp_path, monkeypatch):
    server = serve(Mastodon, FakeTimer())
    for _, time, _, text in rows(arrivals(7 / 24, lambda hours: 300)):
        server.post(datetime.fromisoformat(time), text, delay=timedelta(minutes=25))
    write_settings(tmp_path, sources=[source_of(server, lookback="5h")])
    for hour in (5, 6, 7):
        pull_at(home, server, hour, monkeypatch)
        assert changes(home) == []
    assert ask(home, "SELECT count(*) FROM posts") == [(len(server.newest_first()),)]


def test_the_real_stream_whose_collector_stopped(home, shared):
    run_files(home, shared / "streams/aapl-tweets/posts.csv.gz")
    for day in ("2014-06-17", "2014-08-05", "2014-09-26", "2014-11-15", "2014-12-20"):
        assert ask(home, f"SELECT 1 FROM gaps WHERE since < '{day}' AND until > '{day} 23:59'"), day
    assert ask(home, "SELECT summary FROM changes WHERE volume_after < volume_before / 10") == []
    assert ask(home, "SELECT summary FROM changes WHERE signal = 'volume' AND volume_before = 0") == []
