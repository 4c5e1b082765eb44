import json
import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from pipeline.airflow.names import BUNDLE, DAG_IDS, HOURLY, NIGHTLY, RECOMPUTE, WAREHOUSE_POOL

pytestmark = pytest.mark.slow

SETTINGS = {
    "none": None,
    "intervals": 'schedule = "25m"\nnightly = "1d"',
    "cron": 'schedule = "*/30 * * * *"\nnightly = "@daily"',
    "not toml": "schedule = ",
    "bad schedule": 'schedule = "often"',
    "date that never comes": 'nightly = "0 0 31 2 *"',
    "bad topic": 'schedule = "25m"\n[topics.brand]\nscorrer = "vader"',
    "rich": """
        [topics.brand]
        preset = "paper"
        words = { meh = -0.3 }
        [[topics.brand.sources]]
        type = "bluesky"
        query = "brand"
        [[topics.brand.detectors]]
        method = "pelt"
    """,
}
HEAVY = {"duckdb", "great_expectations", "jax", "matplotlib", "numba", "pandas", "polars", "scipy", "sklearn"}


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parsing")
    for name, text in SETTINGS.items():
        (folder / name).mkdir()
        if text is not None:
            (folder / name / "moodshift.toml").write_text(text)
    team = {
        "AIRFLOW_HOME": str(folder / "airflow"),
        "AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST": json.dumps([BUNDLE]),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        "AIRFLOW__OPERATORS__DEFAULT_QUEUE": "team",
    }
    command = [sys.executable, Path(__file__).with_name("parse.py"), *(folder / name for name in SETTINGS)]
    done = subprocess.run(command, env={**os.environ, **team}, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize("settings", SETTINGS)
def test_all_three_dags_parse_whatever_the_settings(parsed, settings):
    assert parsed[settings]["errors"] == {}
    assert set(parsed[settings]) == {"errors", *DAG_IDS}


def test_parsing_imports_nothing_heavy(parsed):
    assert "pipeline" in parsed["modules"]
    assert HEAVY.isdisjoint(parsed["modules"])


@pytest.mark.parametrize(
    ("settings", "hourly", "nightly"),
    [
        ("none", "1:00:00", "30 2 * * *"),
        ("intervals", "0:25:00", "1 day, 0:00:00"),
        ("cron", "*/30 * * * *", "@daily"),
        ("bad schedule", "1:00:00", "30 2 * * *"),
        ("bad topic", "0:25:00", "30 2 * * *"),
    ],
)
def test_schedules_come_from_the_settings(parsed, settings, hourly, nightly):
    assert [parsed[settings][dag_id]["schedule"] for dag_id in DAG_IDS] == [hourly, nightly, "None"]


@pytest.mark.parametrize("dag_id", DAG_IDS)
def test_only_pulling_and_scoring_run_outside_the_pool(parsed, dag_id):
    dag = parsed["none"][dag_id]
    outside = {name for name, task in dag["tasks"].items() if task["pool"] != WAREHOUSE_POOL}
    assert outside == {HOURLY: {"pull", "regroup", "score"}, NIGHTLY: set(), RECOMPUTE: {"score"}}[dag_id]
    assert (dag["catchup"], dag["max_active_runs"]) == (False, 1)


@pytest.mark.parametrize("dag_id", DAG_IDS)
def test_an_airflow_with_one_queue_serves_every_task(parsed, dag_id):
    assert {task["queue"] for task in parsed["none"][dag_id]["tasks"].values()} == {"team"}


@pytest.mark.parametrize("dag_id", DAG_IDS)
def test_finish_always_runs_and_alone_decides_the_outcome(parsed, dag_id):
    tasks = parsed["none"][dag_id]["tasks"]
    assert set(tasks) - {name for task in tasks.values() for name in task["after"]} == {"finish"}
    assert tasks["finish"]["trigger_rule"] == "all_done"
    assert {name for name, task in tasks.items() if not task["retries"]} == {"finish"}


def test_pulling_and_scoring_fan_out_and_cannot_hold_up_the_load(parsed):
    tasks = parsed["none"][HOURLY]["tasks"]
    assert {name for name, task in tasks.items() if task["mapped"]} == {"pull", "score"}
    assert tasks["regroup"]["trigger_rule"] == tasks["load"]["trigger_rule"] == "all_done"


@pytest.mark.parametrize(
    ("dag_id", "order"),
    [
        (HOURLY, "plan pull regroup score load analyse publish finish"),
        (NIGHTLY, "begin analyse review upkeep publish digest finish"),
        (RECOMPUTE, "begin stage_texts score recompute analyse publish finish"),
    ],
)
def test_the_stages_follow_each_other(parsed, dag_id, order):
    first, *_ = names = order.split()
    expected = {first: [], **{later: [earlier] for earlier, later in pairwise(names)}}
    assert {name: task["after"] for name, task in parsed["none"][dag_id]["tasks"].items()} == expected


def test_recompute_asks_for_a_topic_and_a_range(parsed):
    assert parsed["none"][RECOMPUTE]["params"] == ["topic", "since", "until"]
