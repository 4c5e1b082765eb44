import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pipeline.warehouse import writer
from tests import forks

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# No test may reach the real services. One that wants these sources points them at a server of its own.
os.environ["MOODSHIFT_JETSTREAM_URL"] = os.environ["MOODSHIFT_HACKERNEWS_URL"] = "no address was given"
# Idle BLAS threads spin for a while in every new process, on cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command does.
gc.set_threshold(50_000)

# These run for minutes, so they must not be the last to start.
LONGEST_FIRST = ("test_celery", "test_scheduler", "test_demo", "test_faults", "test_live", "test_nightly")
# A test that asks for one of these runs the stages, a new Python or a browser, or reads real data.
SLOW_FIXTURES = {"home", "moodshift", "browser", "shared", "neural", "distilbert"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) and not item.get_closest_marker("quick"):
            item.add_marker(pytest.mark.slow)
    rank = {name: place for place, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(rank)))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs ../shared/data, which is absent")
    return SHARED_DATA


@pytest.fixture
def moodshift(tmp_path):
    """Run the real command in a process of its own, with a home of its own.

    With `env` or `stdin` it is a new Python, since imports may read the one, and the other must be a pipe.
    """

    def run(*args, stdin=None, env=None):
        whole_env = {**os.environ, "MOODSHIFT_HOME": str(tmp_path / "home"), **(env or {})}
        if env is None and stdin is None:
            return forks.run_moodshift(*args, cwd=tmp_path, env=whole_env)
        return subprocess.run(
            [sys.executable, "-m", "pipeline", *map(str, args)],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            cwd=tmp_path,
            env=whole_env,
            timeout=forks.PATIENCE_SECONDS,
            check=False,
        )

    return run


@pytest.fixture(scope="session", autouse=True)
def _empty_warehouse_made_once(tmp_path_factory):
    """The migrations take a tenth of a small run. Later homes in this process get a copy of the first's."""
    create, first = writer._create, tmp_path_factory.mktemp("empty") / "warehouse.duckdb"

    def create_or_copy(home):
        if first.exists() and not writer.write_ahead_log(home.warehouse).exists():
            shutil.copyfile(first, home.warehouse)
        else:
            create(home)
            shutil.copyfile(home.warehouse, first)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "_create", create_or_copy)
        yield


def _downloaded(scorer):
    """The scorer's name once its model is loaded. Only under CI does a failed download fail the test."""
    from pipeline.errors import MoodshiftError
    from pipeline.scoring import load_scorer

    try:
        load_scorer(scorer).prepare()
    except MoodshiftError as error:
        if os.environ.get("CI") or "could not be downloaded" not in str(error):
            raise
        pytest.skip(f"needs Hugging Face: {error}")
    return scorer


@pytest.fixture(scope="session")
def neural():
    return _downloaded("neural")


@pytest.fixture(scope="session")
def distilbert():
    return _downloaded("hf:distilbert/distilbert-base-uncased-finetuned-sst-2-english")
