"""One run on the Celery topology, during which a worker is killed."""

import os
import subprocess
import sys
from contextlib import suppress
from datetime import timedelta

import httpx
import psutil
import psycopg
import pytest

from pipeline.airflow.names import HOURLY, WAREHOUSE_POOL
from pipeline.demo.conversation import generate, write_csv
from pipeline.home import Home
from tests.airflow.harness import LAST_DAY, Api, family, listening, query, wait_for
from tests.deploy.cluster import Cluster

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        "MOODSHIFT_TEST_POSTGRES" not in os.environ and not os.environ.get("CI"),
        reason="needs PostgreSQL and Redis: run `.ci/with-services make test`",
    ),
]

SETTINGS = 'schedule = "1d"\nnightly = "0 0 29 2 *"\n[topics.brand]\n'
WORKERS = ("worker.1", "worker.2")
PARTS = 4


def fill(home, posts):
    home.inbox("brand").mkdir(parents=True)
    home.settings.write_text(SETTINGS)
    write_csv(posts, home.inbox("brand") / "one-big-file.csv")


@pytest.fixture(scope="module")
def posts():
    conversation = generate(LAST_DAY)
    return conversation.between(
        conversation.start + timedelta(days=7), conversation.start + timedelta(days=11)
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, posts):
    cluster = Cluster(tmp_path_factory.mktemp("celery"), WORKER_TASKS="1", WORKER_LOST_AFTER="20")
    fill(cluster.home, posts)
    try:
        cluster.create_database()
        cluster.complete("prepare")
        for name in ("api-server", "dag-processor", "reports"):
            cluster.start(name)
        cluster.await_health("api-server")
        for name in (*WORKERS, "warehouse-worker"):
            cluster.start(name, MOODSHIFT_PART_ROWS=str(len(posts) // PARTS + 1))
        cluster.start("scheduler")
        yield cluster
    finally:
        for name in list(cluster.processes):
            cluster.kill(name)


def freeze_a_scoring_worker(cluster, database):
    """The name of a worker that was stopped dead in a score task, and the task's index; else None."""
    scoring = "SELECT pid, map_index FROM task_instance WHERE task_id = 'score' AND state = 'running'"
    assert not database.execute("SELECT 1 FROM dag_run WHERE end_date IS NOT NULL").fetchall(), (
        "the run is over"
    )
    for pid, index in database.execute(scoring).fetchall():
        for name in WORKERS:
            processes = family(cluster.processes[name].pid)
            if pid in [process.pid for process in processes]:
                signal_all(processes, psutil.Process.suspend)
                if (pid, index) in database.execute(scoring).fetchall():
                    return name, index
                signal_all(processes, psutil.Process.resume)
    return None


def signal_all(processes, send):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            send(process)


@pytest.fixture(scope="module")
def survived(cluster):
    """The tasks of the run that lost a worker, and the index of the score task that it was running."""
    with psycopg.connect(cluster.database_url, autocommit=True) as database:
        victim, index = wait_for(
            lambda: freeze_a_scoring_worker(cluster, database), "a score task", every=0.05
        )
    cluster.kill(victim)
    api = Api(f"http://127.0.0.1:{cluster.ui_port}", cluster.variables["ADMIN_PASSWORD"])
    run = api.first_run(HOURLY)
    # The lost task has to time out first, which leaves time for these.
    for name in cluster.processes:
        cluster.await_health(name)
    assert api.outcome(run) == "success", api.states(run)
    return api.tasks(run), index


def test_one_file_is_split_and_the_killed_part_is_scored_again(survived):
    tasks, killed = survived
    tries = {task["map_index"]: task["try_number"] for task in tasks if task["task_id"] == "score"}
    assert len(tries) == PARTS
    assert tries[killed] >= 2


def test_warehouse_tasks_have_a_queue_of_their_own(survived):
    places = {(task["pool"], task["queue"]) for task in survived[0]}
    assert places == {(WAREHOUSE_POOL, "warehouse"), ("default_pool", "default")}


def test_the_result_equals_that_of_a_single_process(cluster, survived, posts, tmp_path):
    alone = Home(tmp_path / "alone")
    fill(alone, posts)
    subprocess.run([sys.executable, "-m", "pipeline", "run", "--home", alone.path], check=True)
    tables = [
        "bins",
        "detections",
        "changes",
        "(SELECT rows_read, stored, duplicate, filtered, rejected FROM batches)",
    ]
    for table in tables:
        rows = f"SELECT * FROM {table} ORDER BY ALL"
        assert query(cluster.home, rows) == query(alone, rows) != [], table


def test_the_reports_are_served(cluster, survived):
    page = httpx.get(f"http://127.0.0.1:{cluster.reports_port}/", trust_env=False, timeout=60)
    assert page.content == (cluster.home.reports / "index.html").read_bytes()


def test_only_the_ui_and_the_reports_listen(cluster, survived):
    processes = [member for process in cluster.processes.values() for member in family(process.pid)]
    assert listening(processes) == {("127.0.0.1", cluster.ui_port), ("127.0.0.1", cluster.reports_port)}
