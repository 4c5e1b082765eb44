"""One real `moodshift up`, followed through a working day. The tests run in the order written."""

import json
import subprocess
import sys
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from pipeline.airflow.names import DAG_IDS, HOURLY, RECOMPUTE, WAREHOUSE_POOL
from pipeline.demo.conversation import generate, write_csv
from pipeline.home import Home
from pipeline.warehouse.history import open_history
from pipeline.warehouse.writer import open_warehouse
from tests.airflow.harness import (
    LAST_DAY,
    PATIENCE_SECONDS,
    Api,
    alive,
    family,
    free_port,
    kill,
    listening,
    query,
    wait_for,
)

pytestmark = pytest.mark.slow

SETTINGS = """
schedule = "1d"
nightly = "0 0 29 2 *"
[topics.brand]
bin = "1m"
"""
MARK = datetime(2001, 2, 3, tzinfo=UTC)
TOKEN = "token-from-a-connection"


@dataclass
class Up:
    home: Home
    port: int
    process: subprocess.Popen
    banner: str
    api: Api


@pytest.fixture(scope="module")
def story():
    """An outage, and two days later a price rise that begins just before the first file ends."""
    conversation = generate(LAST_DAY)
    _, outage, prices, _ = (change.at for change in conversation.planted)
    cut = prices + timedelta(minutes=10)
    return {
        "outage": outage,
        "prices": prices,
        "cut": cut,
        "first": conversation.between(outage - timedelta(days=1), cut),
        "second": conversation.between(cut, cut + timedelta(hours=8)),
    }


@pytest.fixture(scope="module")
def up(tmp_path_factory, story):
    home = Home(tmp_path_factory.mktemp("up") / "a home, 100%41 odd")
    home.inbox("brand").mkdir(parents=True)
    home.settings.write_text(SETTINGS)
    write_csv(story["first"], home.inbox("brand") / "first.csv")
    port = free_port()
    command = [sys.executable, "-m", "pipeline", "up", "--home", home.path, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            banner = "".join(process.stdout.readline() for _ in range(2))
            assert banner, "moodshift up did not start"
            password = json.loads((home.path / "airflow" / "password.json").read_text())["admin"]
            yield Up(home, port, process, banner, Api(f"http://127.0.0.1:{port}", password))
        finally:
            if process.poll() is None:
                kill(family(process.pid))


@pytest.fixture(scope="module")
def first_run(up):
    """The run that the scheduler starts by itself."""
    run = up.api.first_run(HOURLY)
    assert up.api.outcome(run) == "success", up.api.states(run)
    return run


@pytest.fixture
def mastodon():
    """A server with no posts, which notes the tokens that it is sent."""
    tokens = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            tokens.append(self.headers["Authorization"])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"[]" if "timelines" in self.path else b"{}")

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", tokens
        server.shutdown()


def changes_near(home, moment):
    rows = query(home, "SELECT started_at, signal, direction FROM changes")
    return [
        (signal, direction) for start, signal, direction in rows if abs(start - moment) < timedelta(hours=1)
    ]


def test_it_says_where_it_is_and_asks_for_the_password(up):
    assert f"http://127.0.0.1:{up.port}" in up.banner
    assert str(up.home.path / "airflow" / "password.json") in up.banner
    assert list(up.home.path.parent.iterdir()) == [up.home.path]
    with httpx.Client(
        base_url=f"http://127.0.0.1:{up.port}", trust_env=False, timeout=PATIENCE_SECONDS
    ) as client:
        assert client.get("/").status_code == 200
        assert client.get("/api/v2/dags").status_code == 401


def test_the_pool_is_made_and_the_dags_are_unpaused(up):
    assert up.api.get(f"pools/{WAREHOUSE_POOL}")["slots"] == 1
    assert {dag["dag_id"] for dag in up.api.get("dags")["dags"] if not dag["is_paused"]} == set(DAG_IDS)


def test_a_file_in_the_inbox_becomes_changes_in_the_history(up, first_run, story):
    assert first_run["run_type"] == "scheduled"
    assert query(up.home, "SELECT sum(stored + filtered) FROM batches") == [(len(story["first"]),)]
    assert changes_near(up.home, story["outage"]) == [("volume", "up")]
    # Its words show within minutes. That the mood fell takes longer, and the second run finds it.
    assert changes_near(up.home, story["prices"]) == [("subject", "up")]
    assert "brand" in (up.home.reports / "index.html").read_text()
    assert list(up.home.path.glob(f"airflow/logs/dag_id={HOURLY}/*/task_id=load/*.log"))


def test_its_only_listening_socket_is_on_loopback(up, first_run):
    assert listening(family(up.process.pid)) == {("127.0.0.1", up.port)}


def test_a_second_run_carries_on_while_an_analyst_holds_the_history_open(up, first_run, story):
    write_csv(story["second"], up.home.inbox("brand") / "second.csv")
    # A mark that only a run which reads the saved state can hand on to the state that it saves.
    with open_warehouse(up.home) as con:
        con.execute("UPDATE checkpoints SET origin = $mark", {"mark": MARK})
    count = "SELECT count(*) FROM batches"
    with open_history(up.home) as analyst:
        assert up.api.outcome(up.api.trigger(HOURLY)) == "success"
        assert analyst.execute(count).fetchall() == [(1,)]
    assert query(up.home, count) == [(2,)]
    assert changes_near(up.home, story["prices"]) == [("sentiment", "down")]
    alarms = query(up.home, "SELECT started_at, detected_at FROM detections WHERE detector = 'cusum'")
    assert any(started < story["cut"] < detected for started, detected in alarms), alarms
    with open_warehouse(up.home) as con:
        latest = con.execute("SELECT max(saved_for), arg_max(origin, saved_for) FROM checkpoints").fetchone()
    assert latest[0] > story["cut"]
    assert latest[1] == MARK


def test_recompute_applies_changed_settings(up, first_run):
    mean = "SELECT sum(score * posts) / sum(posts) FROM bins"
    before = query(up.home, mean)[0][0]
    up.home.settings.write_text(SETTINGS + "words = { wheelwren = -1 }\n")
    assert up.api.outcome(up.api.trigger(RECOMPUTE, topic="brand")) == "success"
    assert query(up.home, mean)[0][0] < before - 0.1


def test_broken_settings_fail_the_run_at_once_with_the_message(up, first_run):
    good = up.home.settings.read_text()
    up.home.settings.write_text(good + 'scorrer = "vader"\n')
    run = up.api.trigger(HOURLY)
    outcome = up.api.outcome(run)
    up.home.settings.write_text(good)
    assert outcome == "failed"
    assert "Did you mean" in up.api.log(run, "plan")
    assert max(task["try_number"] for task in up.api.tasks(run)) == 1


def test_a_source_gets_its_token_from_a_connection(up, first_run, mastodon):
    url, tokens = mastodon
    up.api.post("connections", connection_id="mastodon", conn_type="generic", password=TOKEN)
    with up.home.settings.open("a") as settings:
        settings.write(f'[[topics.toots.sources]]\ntype = "mastodon"\nhashtag = "bikes"\nurl = "{url}"\n')
    up.api.trigger(HOURLY)
    assert wait_for(lambda: tokens, "the pull")[0] == f"Bearer {TOKEN}"
    assert not any(TOKEN in log.read_text() for log in (up.home.path / "airflow" / "logs").rglob("*.log"))


def test_sigterm_in_the_middle_of_a_run_leaves_no_process_behind(up, first_run):
    up.api.trigger(HOURLY)
    running = "dags/~/dagRuns/~/taskInstances?state=running"
    wait_for(lambda: up.api.get(running)["task_instances"], "a running task", every=0.2)
    processes = family(up.process.pid)
    up.process.terminate()
    assert up.process.wait(PATIENCE_SECONDS) == 0
    assert alive(processes) == []
