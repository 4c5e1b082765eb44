"""Live sources and alerts through `moodshift run`, on the real clock."""

import random
from datetime import timedelta

import duckdb
import pytest

from pipeline import clock
from pipeline.cli.running import carry_out_run
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.settings import load_settings
from pipeline.stages.in_process import pull_and_analyse
from tests.alerts.webhook import Webhook
from tests.connectors.homes import files_with_a_secret, source_of, write_settings
from tests.connectors.networks import CREDENTIALS, PAGED, SECRET, Bluesky, Feed, Reddit

TEXTS = [
    "a nice cup of tea",
    "this tea is bad",
    "the tea is in the pot",
    "I love this tea",
    "time for some tea",
]


def talk(server, since, until, a_minute, texts=TEXTS):
    """Posts at random moments, from `since` to `until` minutes ago."""
    dice, now = random.Random(since), clock.now()
    for _ in range(int((since - until) * a_minute)):
        moment = now - timedelta(minutes=dice.uniform(until, since))
        server.post(moment, f"{dice.choice(texts)} {type(server).__name__} {len(server.items)}")


def query(home, sql):
    with duckdb.connect(home / "history.duckdb", read_only=True) as con:
        con.execute("SET TimeZone = 'UTC'")
        return con.execute(sql).fetchall()


@pytest.fixture
def run(moodshift):
    def once(*args):
        result = moodshift("run", *args, env=CREDENTIALS)
        assert SECRET not in result.stdout + result.stderr and "Traceback" not in result.stderr
        return result

    return once


@pytest.fixture
def run_at(monkeypatch):
    """A run in this process, where the clock of the pull and of the servers can be set."""
    for name, value in CREDENTIALS.items():
        monkeypatch.setenv(name, value)

    def once(home, moment):
        with monkeypatch.context() as patch:
            patch.setattr(clock, "now", lambda: moment)
            carry_out_run(Home(home), load_settings(Home(home)), None, "command", pull_and_analyse)

    return once


def test_five_sources_lose_and_double_nothing_while_one_fails(serve, run, tmp_path):
    servers = [serve(network) for network in (*PAGED[:4], Feed)]
    for server in servers[:4]:
        talk(server, 55, 2, 5)
    talk(servers[4], 55, 2, 0.3)
    servers[4].dates = "moving"
    sources = [source_of(server) for server in servers]
    sources[4]["url"] += f"/{SECRET}"
    home = write_settings(tmp_path, 'lang = "any"', sources)
    servers[0].faults.extend([None, "drop"])
    servers[3].faults.extend(["expired", "short"])

    first = run()
    assert first.returncode == 1 and "bluesky: tea" in first.stderr.splitlines()[-1]
    assert query(home, "SELECT count(*) FROM posts") == [(sum(len(s.items) for s in servers[1:]) + 100,)]
    assert query(home, "SELECT count(*) FROM gaps WHERE reason LIKE '%connection dropped%'")[0][0] > 0

    servers[1].post(clock.now() - timedelta(minutes=5), "a late arrival")
    second = run()
    assert second.returncode == 0, second.stderr
    expected = sorted(item.text for server in servers for item in server.items)
    assert sorted(text for (text,) in query(home, "SELECT text FROM posts")) == expected
    assert query(home, "SELECT count(*) FROM gaps WHERE reason LIKE '%connection dropped%'") == [(0,)]
    assert files_with_a_secret(home) == {"sessions"}
    assert servers[0].logins == 1


@pytest.mark.slow
@pytest.mark.parametrize("others", [[], [Bluesky]])
def test_time_that_was_not_seen_is_not_covered_and_is_no_change(serve, run_at, tmp_path, others):
    """During an outage, more is posted than Reddit's listing holds. The rate never changes."""
    now, reddit = clock.now(), serve(Reddit)
    servers = [reddit, *map(serve, others)]
    for server in servers:
        talk(server, 600, 0, 8 if server is reddit else 3)
    home = write_settings(
        tmp_path, 'lang = "any"\nbin = "1m"', [source_of(s, lookback="4h") for s in servers]
    )
    reddit.depth = 10_000
    run_at(home, now - timedelta(hours=6))
    reddit.down = True
    with pytest.raises(MoodshiftError, match="HTTP 503"):
        run_at(home, now - timedelta(hours=4))
    assert query(home, "SELECT summary FROM changes") == []

    reddit.down, reddit.depth = False, 1000
    run_at(home, now)
    ((since, until, partial),) = query(
        home, "SELECT since, until, partial FROM gaps WHERE reason LIKE '%not reach%'"
    )
    assert abs(now - since - timedelta(hours=6)) < timedelta(minutes=1)
    assert timedelta(hours=3.7) < until - since < timedelta(hours=4.2)
    inside = f"bin_start >= '{since}' AND bin_start + INTERVAL 1 MINUTE <= '{until}'"
    assert (
        query(home, f"SELECT DISTINCT covered FROM bins WHERE {inside}") == [(partial,)] == [(bool(others),)]
    )
    assert query(home, "SELECT summary FROM changes") == []


def test_a_burst_is_alerted_once_through_an_outage_of_the_webhook(serve, run_at, moodshift, tmp_path):
    server, hook = serve(Bluesky), serve(Webhook)
    talk(server, 300, 0, 8)
    talk(server, 70, 60, 80, ["the tea is awful @channel <!here>", "terrible tea recall", "worst tea ever"])
    home = write_settings(
        tmp_path, 'lang = "any"', [source_of(server, lookback="5h")], [{"url": hook.address}]
    )
    hook.down = True
    run_at(home, clock.now())
    assert hook.calls and not hook.messages
    hook.down = False
    run_at(home, clock.now())
    ((summary,),) = query(home, "SELECT summary FROM changes")
    (message,) = hook.messages
    assert message["message"].replace("\u200b", "").startswith(summary)

    assert moodshift("recompute", "--topic", "tea", "--bin", "30s").returncode == 0
    assert len(hook.messages) == 1 and query(home, "SELECT status FROM alerts") == [("sent",)]
    assert files_with_a_secret(home) == {"sessions"}
