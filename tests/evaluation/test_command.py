import json
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from pipeline.cli.evaluate_inputs import Events, choose_tolerance, observed, read_events
from pipeline.errors import InputError
from pipeline.evaluation.signals import Bins

pytestmark = pytest.mark.slow

START = datetime(2025, 3, 13, 10, tzinfo=UTC)
EVENTS = "what;when\nnothing;13/03/2025 11:40\n<b>outage</b>;13/03/2025 13:00\nlater;14/03/2025 09:00\n"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Three generated hours from 10:00 UTC, with a burst at 12:00."""
    folder, rng = tmp_path_factory.mktemp("evaluate"), np.random.default_rng(0)
    seconds = np.sort(np.r_[rng.uniform(0, 10_800, 9000), 7200 + rng.exponential(200, 2500)])
    lines = (f"{(START + timedelta(seconds=s)).isoformat()},post number {n}\n" for n, s in enumerate(seconds))
    (folder / "posts.csv").write_text("time,text\n" + "".join(lines))
    command = ["run", folder / "posts.csv", "--lang", "any", "--bin", "30s", "--home", folder / "home"]
    subprocess.run([sys.executable, "-m", "pipeline", *command], check=True, capture_output=True)
    return folder / "home"


@pytest.fixture
def evaluate(moodshift, home, tmp_path):
    (tmp_path / "events.csv").write_text(EVENTS)
    usual = ("events.csv", "--home", home, "--timezone", "Europe/Paris", "--format", "json")
    return lambda *flags: moodshift("evaluate", "history", *usual, *flags)


def test_history_is_scored_beside_methods_widths_and_chance(evaluate, tmp_path):
    result = evaluate("--method", "auto", "--bin", "30s", "--bin", "2m", "--plot", "plot.html")
    history, narrow, wide, silence, clock = json.loads(result.stdout)
    assert (history["hits"], history["recall"], history["precision"]) == (1, 0.5, 1)
    assert 0 < history["delay_seconds"] <= 180
    assert [(row["method"], row["bin"], row["hits"]) for row in (narrow, wide)] == [
        ("auto", "30s", 1),
        ("auto", "2m", 1),
    ]
    assert (silence["f1"], silence["delay_seconds"]) == (0, None)
    assert 0 < clock["f1"] < history["f1"]
    assert "1 of 3 events lie outside" in result.stderr
    assert "<svg" in (tmp_path / "plot.html").read_text()


def test_details_name_each_outcome(evaluate):
    rows = json.loads(evaluate("--details").stdout)
    assert [(row["outcome"], row["event"]) for row in rows] == [
        ("missed", "nothing"),
        ("hit", "<b>outage</b>"),
    ]
    assert json.loads(evaluate("--details", "--until", "2025-03-13T11:30Z").stdout) == rows[:1]


def test_since_may_be_a_length_of_time_ago(evaluate):
    ago = datetime.now(UTC) - START - timedelta(minutes=90)
    rows = json.loads(evaluate("--details", "--since", f"{ago // timedelta(minutes=1)}m").stdout)
    assert [row["outcome"] for row in rows] == ["hit"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--topic", "defualt"), "Did you mean 'default'"),
        (("--bin", "45s"), "multiple"),
        (("--timezone", "Asia/Tokyo"), "Check --topic and --timezone"),
        (("--plot", "plot.pdf"), "--plot writes"),
    ],
)
def test_mistakes_are_explained(evaluate, flags, message):
    result = evaluate(*flags)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n", "has 0"),
        ("what\nan outage\n", "no column of times"),
        ("time\n2025-03-13 10:00\n2025-03-13 11:00\nsoon\n", "event 3"),
    ],
)
def test_a_bad_list_of_events_is_refused(tmp_path, text, message):
    (tmp_path / "events.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_events(tmp_path / "events.csv", None, None, None, None)


def test_events_given_as_dates_get_a_day_of_tolerance():
    assert choose_tolerance(None, 60, Events(np.array([0.0, 86_400]), [])) == (86_400, 86_400)
    assert choose_tolerance(None, 60, Events(np.array([0.0, 90_060]), [])) == (180, 180)
    assert choose_tolerance("0s,4m", 60, Events(np.array([0.0]), [])) == (0, 240)


def test_an_event_in_a_gap_is_not_held_against_anyone():
    posts = np.array([1, np.nan, np.nan, np.nan, 1])
    events = Events(np.array([5.0, 15, 35, 55]), ["seen", "gap", "nearly", "after"])
    assert observed(events, Bins(0, 10, posts, posts, posts), (0, 10)).labels == ["seen", "nearly"]


def test_measures_of_two_lists(moodshift):
    flags = (
        "--truth",
        "50",
        "--found",
        "[52, 80]",
        "--length",
        "100",
        "--tolerance",
        "0,2",
        "--format",
        "json",
    )
    rows = {row["measure"]: row for row in json.loads(moodshift("evaluate", "measures", *flags).stdout)}
    assert rows["f1"]["found"] == pytest.approx(2 / 3)
    assert rows["covering"]["no alerts"] == 0.5


def test_the_study_writes_a_page_that_needs_nothing_else(moodshift, tmp_path):
    result = moodshift("evaluate", "study", "--repeats", "2", "--method", "auto", "--method", "binseg")
    assert result.returncode == 0, result.stderr
    page = (tmp_path / "study.html").read_text()
    assert page.count("<svg") == 5
    assert "Viral bursts" in page
    assert not re.search(r'(?:src|href)="[^#]', page)
