"""Explanations through the real stages: what is kept of them, and what 1.0's gain."""

from datetime import timedelta

import pytest

from pipeline import clock
from pipeline.home import Home
from tests.explain.conversations import talk
from tests.explain.warehouse import START
from tests.stages.support import ask, configure, files_holding, run_rows, run_upkeep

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
