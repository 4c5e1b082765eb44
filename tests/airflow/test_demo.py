import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from pipeline.demo import folder
from pipeline.demo.conversation import TOPIC, generate
from pipeline.errors import InputError
from pipeline.home import Home
from tests.airflow.harness import query

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The real command, on top of what an earlier demo left when it was cut off."""
    place = tmp_path_factory.mktemp("demo")
    home = Home(place / "moodshift-demo")
    folder.claim(home)
    home.warehouse.write_text("half a file")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOODSHIFT_HOME", str(place / "real"))
        command = [sys.executable, "-m", "pipeline", "demo"]
        done = subprocess.run(command, cwd=place, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return home, done


@pytest.fixture
def used(demo, tmp_path):
    """A copy of the home that the demo left."""
    return Home(shutil.copytree(demo[0].path, tmp_path / "home", ignore=shutil.ignore_patterns("airflow")))


def test_it_finds_the_planted_changes_and_no_others(demo):
    home, _ = demo
    found = query(
        home,
        "SELECT started_at, signal, direction, sentiment_after > sentiment_before FROM changes ORDER BY 1",
    )
    assert found[0][1] == "subject"
    assert "takeover" in query(home, "SELECT headline FROM changes WHERE signal = 'subject'")[0][0].lower()
    assert [row[1:] for row in found[1:]] == [
        ("volume", "up", False),
        ("sentiment", "down", False),
        ("volume", "up", True),
    ]
    (first,) = query(home, "SELECT min(bin_start) FROM bins")[0]
    for row, planted in zip(found, generate(first + timedelta(days=14)).planted, strict=True):
        assert abs(row[0] - planted.at) <= timedelta(minutes=45)


def test_it_takes_several_runs_and_a_nightly_one(demo):
    home, _ = demo
    assert query(home, "SELECT kind FROM runs ORDER BY started_at") == [("hourly",)] * 3 + [("nightly",)]
    assert query(home, "SELECT count(*) FROM batches WHERE stored > 0") == [(3,)]
    assert any(home.backups.iterdir())


def test_it_prints_the_changes_and_the_report_and_little_else(demo):
    home, done = demo
    printed = " ".join(done.stdout.split())
    for (summary,) in query(home, "SELECT summary FROM changes"):
        assert summary in printed
    assert f"Report: {home.reports / 'index.html'}\n" in done.stdout
    assert (home.reports / "index.html").is_file()
    assert len(done.stderr.splitlines()) <= 10


def test_it_leaves_the_home_named_in_the_environment_alone(demo):
    assert [path.name for path in demo[0].path.parent.iterdir()] == ["moodshift-demo"]


def test_a_second_demo_starts_afresh_and_keeps_other_files(used):
    (used.path / "notes.txt").write_text("mine")
    folder.claim(used)
    folder.clear(used)
    assert not used.warehouse.exists()
    assert list(used.inbox(TOPIC).iterdir()) == []
    assert (used.path / "notes.txt").read_text() == "mine"


def test_a_demo_home_that_was_put_to_real_use_is_refused(used, moodshift, tmp_path):
    (tmp_path / "mine.csv").write_text("created_at,text\n2024-05-01T10:00:00Z,what a lovely day\n")
    assert moodshift("run", "mine.csv").returncode == 0
    with pytest.raises(InputError, match="did not make"):
        folder.claim(used)


@pytest.mark.parametrize("name", ["moodshift.toml", "warehouse.duckdb", "thesis.txt"])
def test_a_folder_with_anything_else_in_it_is_refused_untouched(moodshift, tmp_path, name):
    (tmp_path / "real").mkdir()
    (tmp_path / "real" / name).write_text("# mine")
    done = moodshift("demo", "--home", "real")
    assert done.returncode == 2
    assert "left as it is" in done.stderr
    assert [(path.name, path.read_text()) for path in (tmp_path / "real").iterdir()] == [(name, "# mine")]


def test_the_conversation_is_varied_and_the_same_on_any_day():
    one, other = (generate(datetime(2025, 3, day, 9, tzinfo=UTC)) for day in (1, 5))
    assert [post.text for post in one.posts] == [post.text for post in other.posts]
    assert len({post.text for post in one.posts}) > 0.8 * len(one.posts)
    assert len(one.between(one.start, one.end)) == len(one.posts)
