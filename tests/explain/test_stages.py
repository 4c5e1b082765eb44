"""Explanations through the real stages: what is kept of them, and what 1.0's gain."""

import html
from contextlib import closing
from datetime import timedelta

import pytest

from pipeline import clock
from pipeline.home import Home
from pipeline.reports import links
from tests.alerts.webhook import Webhook
from tests.explain.conversations import OUTAGE, talk
from tests.explain.warehouse import START
from tests.releases.test_releases import RELEASES, unpack
from tests.stages.support import ask, configure, files_holding, one, run_hourly, run_rows, run_upkeep

RUMOUR = "Zorbian ferries sank overnight, nobody injured"


def rows_of(*groups, by=timedelta(0)):
    posts = (post for group in groups for post in group)
    return [
        (f"p{number}", (post["posted_at"] + by).isoformat(), post["author"], post["text"])
        for number, post in enumerate(posts)
    ]


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


@pytest.mark.slow
def test_a_reposted_text_leads_until_it_expires(home):
    usual = [talk(1800, False, minutes=180), talk(600, True, minutes=60)]
    configure(home, "[topics.t]\n")
    by = clock.now() - timedelta(days=5) - START
    run_rows(home, rows_of(*usual, talk(900, True, [f"RT @first: {RUMOUR}"]), by=by))
    assert ask(home, "SELECT headline FROM changes")[0] == (f"Reposted: “{RUMOUR}”",)
    configure(home, '[topics.t]\nkeep_text = "2d"\n')
    run_upkeep(home)
    assert ask(home, "SELECT headline FROM changes")[0] == ("Many reposts of one text",)
    assert files_holding(home, RUMOUR) == []


@pytest.mark.slow
def test_without_text_the_counts_name_a_change_however_its_posts_arrived(tmp_path):
    usual = [talk(900, False, minutes=180), talk(300, True, minutes=60)]
    rows = sorted(rows_of(*usual, talk(600, True, OUTAGE)), key=lambda row: row[1])
    told = []
    for name, batches in (("whole", [rows]), ("parts", [rows[:1200], rows[1200:]])):
        home = Home(tmp_path / name)
        configure(home, '[topics.t]\nkeep_text = "0d"\n')
        for batch in batches:
            run_rows(home, batch)
        told.append(ask(home, "SELECT headline, terms, summary, importance FROM changes ORDER BY importance"))
    assert told[0] == told[1]
    assert "outage" in told[0][-1][0].lower()
    assert {"outage", "login"} <= set(told[0][-1][1][:3])
    assert one(home, "SELECT count(*) FROM quotes") == 0


@pytest.mark.slow
def test_the_changes_that_1_0_stored_get_headlines_though_no_post_is_new(tmp_path):
    home = unpack(RELEASES[0], tmp_path)
    run_hourly(home, "opened")
    [(changes, *told)] = ask(home, "SELECT count(*), count(headline), count(importance) FROM changes")
    assert told == [changes, changes] != [0, 0]


@pytest.mark.slow
def test_a_new_subject_at_steady_volume_reads_the_same_in_sql_the_report_and_the_alert(home, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    news = ["{} {} {}. Tramcorp merger? {}", "{} {}: a Tramcorp merger. {} {}"]
    posts = [talk(2400, False, minutes=1200), talk(80, True, minutes=60), talk(40, True, news, minutes=60)]
    with closing(Webhook()) as hook:
        configure(home, f'[[topics.t.alerts]]\nurl = "{hook.address}"\n')
        run_rows(home, rows_of(*posts, by=clock.now() - timedelta(hours=2) - START))
    [(signal, headline, summary)] = ask(home, "SELECT signal, headline, summary FROM changes")
    assert (signal, headline) == ("subject", "Tramcorp merger")
    assert summary.startswith("Talk of “tramcorp merger” rose to ")
    [alert] = hook.messages
    assert (alert["title"], alert["message"].splitlines()[0]) == (f"t: {headline}", summary)
    page = html.unescape(links.topic_page(home, "t").read_text("utf-8"))
    assert f"<bdi>{headline}</bdi>" in page and summary in page
