"""What `moodshift up` does around Airflow, tried without starting it."""

import json
import os
import socket
import stat

import psutil
import pytest

from pipeline.airflow import processes
from pipeline.airflow.environment import LocalAirflow
from pipeline.airflow.launcher import Running
from pipeline.airflow.processes import Child
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from tests.airflow.harness import alive, free_port, wait_for

STUBBORN = """
import signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
print(subprocess.Popen(["sleep", "600"], start_new_session=True).pid, flush=True)
time.sleep(600)
"""


def start(tmp_path, code):
    (tmp_path / "component.py").write_text(code)
    return Child(["component"], {**os.environ, "PYTHONPATH": str(tmp_path)}, tmp_path / "scheduler.log")


def test_a_taken_port_is_named(moodshift):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = moodshift("up", "--port", port)
    assert done.returncode == 2
    assert done.stderr == f"error: Port {port} is in use by another program. Choose another with --port.\n"


def test_broken_settings_are_refused_before_anything_starts(moodshift, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "moodshift.toml").write_text('shedule = "1h"')
    done = moodshift("up", "--port", free_port())
    assert done.returncode == 2
    assert "Did you mean 'schedule'?" in done.stderr
    assert not (tmp_path / "home" / "airflow").exists()


def test_a_home_has_one_airflow_at_a_time(moodshift, tmp_path):
    with LocalAirflow(Home(tmp_path / "home")).claimed():
        done = moodshift("up", "--port", free_port())
    assert done.returncode == 1
    assert "already running" in done.stderr


def test_secrets_are_private_differ_by_home_and_last(tmp_path):
    def secrets(name):
        airflow = LocalAirflow(Home(tmp_path / name))
        with airflow.claimed():
            assert stat.S_IMODE(airflow.folder.stat().st_mode) == 0o700
            assert stat.S_IMODE(airflow.password_file.stat().st_mode) == 0o600
            password = json.loads(airflow.password_file.read_text())["admin"]
            return {password, airflow.environment()["AIRFLOW__CORE__FERNET_KEY"]}

    assert secrets("one") == secrets("one")
    assert secrets("one").isdisjoint(secrets("other"))


def test_the_settings_of_another_airflow_are_not_inherited(tmp_path, monkeypatch):
    monkeypatch.setenv("AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_ASYNC", "of another")
    monkeypatch.setenv("AIRFLOW_CONFIG", "of another")
    monkeypatch.setenv("AIRFLOW_HOME", "of another")
    monkeypatch.setenv("AIRFLOW_CONN_BLUESKY", "wanted")
    airflow = LocalAirflow(Home(tmp_path))
    with airflow.claimed():
        values = airflow.environment(8080).values()
    assert "of another" not in values
    assert "wanted" in values


def test_a_component_that_will_not_stop_is_killed_with_its_children(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0.1)
    with start(tmp_path, STUBBORN) as child:
        grandchild = psutil.Process(int(wait_for(child.log.read_text, "the grandchild", every=0.05)))
        family = [grandchild, grandchild.parent()]
    wait_for(lambda: not alive(family), "their end", every=0.05)


def test_a_component_that_dies_is_reported_with_its_last_words(tmp_path):
    expected = r"scheduler stopped: no space left\nSee .*scheduler\.log"
    with (
        start(tmp_path, "raise SystemExit('no space left')") as child,
        pytest.raises(MoodshiftError, match=expected),
    ):
        Running("", [child]).watch()
