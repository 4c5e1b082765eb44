"""After any fault, the next run gives the history of an undisturbed one and leaves nothing lying about."""

import json
import random
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import duckdb
import pytest

from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.warehouse.writer import open_warehouse
from tests import forks
from tests.stages import killing
from tests.stages.support import ask, conversation, one, results, run_files, run_hourly, write_posts

ROWS = conversation()
HOME_ENTRIES = {"warehouse.duckdb", "history.duckdb", "reports", "staging", "locks", "inbox"}

STEPS = [
    "stages.planning.plan",
    "stages.pulling.pull_batches",
    "stages.scoring.score_part",
    "stages.loading.load",
    "stages.analysis.analyse",
    "stages.publishing.publish_history",
    "reports.write_reports",
]


@pytest.fixture(scope="module")
def posts(tmp_path_factory):
    return write_posts(tmp_path_factory.mktemp("posts") / "posts.csv", ROWS)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, posts):
    home = Home(tmp_path_factory.mktemp("undisturbed"))
    run_files(home, posts, bin="1m")
    assert results(home)["changes"]
    return results(home)


def half_loaded(home):
    run_files(home, write_posts(home.path.parent / "half.csv", ROWS[:1500]), bin="1m")
    return results(home)


def assert_recovered(home, undisturbed):
    assert results(home) == undisturbed
    assert {path.name for path in home.path.iterdir()} <= HOME_ENTRIES
    assert list(home.staging.iterdir()) == []
    assert [path.name for path in home.locks.glob("command*")] == []
    assert [path for path in home.reports.rglob("*") if ".tmp" in path.name or ".part" in path.name] == []


@pytest.mark.slow
def test_sigkill_at_a_random_moment_of_every_stage(tmp_path, posts, undisturbed):
    template = Home(tmp_path / "template" / "home")
    before = half_loaded(template)
    chance, timings = random.Random(7), tmp_path / "seconds.json"
    timed = Home(shutil.copytree(template.path, tmp_path / "timed"))
    assert forks.exit_code(forks.start(killing.time_steps, timed, posts, STEPS, timings)) == 0
    seconds = json.loads(timings.read_text())
    for step in STEPS:
        home, delay = Home(shutil.copytree(template.path, tmp_path / step)), chance.random() * seconds[step]
        assert forks.exit_code(forks.start(killing.die_in_step, home, posts, step, delay)) == -signal.SIGKILL
        assert results(home) in (before, undisturbed), step
        run_files(home, posts)
        assert_recovered(home, undisturbed)


@pytest.mark.parametrize("room", [20_000, 400_000])
def test_a_full_disk_is_told_plainly_and_loses_nothing(home, posts, undisturbed, room):
    """A limit on file size makes writes fail as a full disk does: first in staging, then in the warehouse."""
    before = half_loaded(home)
    failed = forks.run_moodshift("run", posts, "--home", home.path, largest_file=room)
    assert failed.returncode == 1
    assert "File too large" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert results(home) == before
    run_files(home, posts)
    assert_recovered(home, undisturbed)


def test_two_runs_at_once_both_finish(home, tmp_path, undisturbed):
    files = [write_posts(tmp_path / "a.csv", ROWS[:2000]), write_posts(tmp_path / "b.csv", ROWS[1000:])]
    with ThreadPoolExecutor() as pool:
        both = pool.map(partial(forks.run_moodshift, "run", "--bin", "1m", "--home", home.path), files)
        assert [done.returncode for done in both] == [0, 0]
    assert_recovered(home, undisturbed)
    assert ask(home, "SELECT status FROM runs") == [("succeeded",), ("succeeded",)]


def test_a_damaged_staging_file_is_never_loaded(home, undisturbed):
    half_loaded(home)
    write_posts(home.inbox("default") / "posts.csv", ROWS)

    def flip_a_byte():
        [part] = home.staging.rglob("scored-*")
        content = bytearray(part.read_bytes())
        content[len(content) // 2] ^= 1
        part.write_bytes(content)

    with pytest.raises(MoodshiftError, match="damaged"):
        run_hourly(home, "1", before_load=flip_a_byte)
    assert one(home, "SELECT posts FROM topics") == 1500
    run_hourly(home, "2")
    assert_recovered(home, undisturbed)


@pytest.mark.parametrize("harm", ["deleted", "damaged", "stray log"])
def test_a_lost_history_is_published_again(home, posts, undisturbed, moodshift, harm):
    run_files(home, posts, bin="1m")
    if harm == "stray log":
        home.history.chmod(0o644)
        script = (
            "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute(sys.argv[2]); os._exit(0)"
        )
        subprocess.run([sys.executable, "-c", script, home.history, "DELETE FROM changes"], check=True)
    else:
        home.history.unlink()
    if harm == "damaged":
        home.history.write_bytes(b"\0" * 20_000)
        told = moodshift("changes")
        assert (told.returncode, "publishes it again" in told.stderr) == (1, True)
    run_hourly(home, "1")
    assert_recovered(home, undisturbed)


def test_an_analyst_neither_blocks_a_run_nor_sees_half_of_it(home, posts, undisturbed):
    half_loaded(home)
    script = """
import duckdb, sys
con = duckdb.connect(sys.argv[1], read_only=True)
for _ in sys.stdin:
    print(con.execute("SELECT sum(posts) FROM bins").fetchall()[0][0], flush=True)
"""
    command = [sys.executable, "-c", script, home.history]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as analyst:

        def count():
            print(file=analyst.stdin, flush=True)
            return int(analyst.stdout.readline())

        assert count() == 1500
        run_files(home, posts)
        assert count() == 1500
    assert results(home) == undisturbed


def test_a_warehouse_from_a_newer_release_is_refused_untouched(home, posts, moodshift):
    with open_warehouse(home):
        pass
    with duckdb.connect(str(home.warehouse)) as con:
        con.execute("INSERT INTO format_version VALUES (9999, now())")
    before = home.warehouse.read_bytes()
    refused = moodshift("run", posts)
    assert (refused.returncode, "newer Moodshift" in refused.stderr) == (1, True)
    assert home.warehouse.read_bytes() == before
