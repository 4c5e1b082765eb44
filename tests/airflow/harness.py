"""Driving a real Airflow from tests: its REST API, patient waiting, and the processes it starts."""

import socket
import time
from contextlib import suppress
from datetime import UTC, datetime

import httpx
import psutil

from pipeline.warehouse.history import open_history

# Generous, for a loaded machine. Nothing waits this long unless it has failed.
PATIENCE_SECONDS = 600

# Where generated conversations end, so that no result depends on the day of the test.
LAST_DAY = datetime(2025, 1, 20, tzinfo=UTC)


def wait_for(probe, what, every=0.5):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(every)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def family(pid):
    root = psutil.Process(pid)
    return [root, *root.children(recursive=True)]


def listening(processes):
    """The (address, port) of every listening socket of `processes`."""
    found = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found |= {tuple(each.laddr) for each in process.net_connections() if each.status == "LISTEN"}
    return found


def alive(processes):
    survivors = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                survivors.append(process)
    return survivors


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def query(home, sql):
    with open_history(home) as con:
        return con.execute(sql).fetchall()


class Api:
    def __init__(self, url, password):
        self.client = httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE_SECONDS)
        login = self.client.post("/auth/token", json={"username": "admin", "password": password})
        self.client.headers["Authorization"] = f"Bearer {login.raise_for_status().json()['access_token']}"

    def get(self, path):
        return self.client.get(f"/api/v2/{path}").raise_for_status().json()

    def post(self, path, **body):
        return self.client.post(f"/api/v2/{path}", json=body).raise_for_status().json()

    def trigger(self, dag_id, **conf):
        return self.post(f"dags/{dag_id}/dagRuns", logical_date=None, conf=conf)

    def first_run(self, dag_id):
        return wait_for(lambda: self.get(f"dags/{dag_id}/dagRuns")["dag_runs"], f"a run of {dag_id}")[0]

    def outcome(self, run):
        def ended():
            state = self.get(self._path(run))["state"]
            return state if state in ("success", "failed") else None

        return wait_for(ended, f"the end of {run['dag_run_id']}", every=1)

    def tasks(self, run):
        return self.get(f"{self._path(run)}/taskInstances")["task_instances"]

    def states(self, run):
        return {(task["task_id"], task["map_index"]): task["state"] for task in self.tasks(run)}

    def log(self, run, task_id):
        return str(self.get(f"{self._path(run)}/taskInstances/{task_id}/logs/1")["content"])

    def _path(self, run):
        return f"dags/{run['dag_id']}/dagRuns/{run['dag_run_id']}"
