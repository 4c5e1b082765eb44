"""The files and settings of the local Airflow that lives in a home."""

import base64
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL

from pipeline.airflow.names import ADMIN, BUNDLE
from pipeline.errors import MoodshiftError
from pipeline.home import Home

LOOPBACK = "127.0.0.1"

_TUNING = """\
# Airflow's options for this home. Edit them freely; delete the file to get these back.
# `moodshift up` fixes the database, the executor, the address and the secrets itself.

[core]
# Tasks at once.
parallelism = {parallelism}

[scheduler]
# How soon the tasks of a run that was cut off are taken up again, in seconds.
orphaned_tasks_check_interval = 30

[dag_processor]
parsing_processes = 1
# How soon a changed schedule in moodshift.toml is noticed, in seconds.
min_file_process_interval = 120
print_stats_interval = 0

[workers]
# Wait for a busy machine instead of failing the task.
execution_api_timeout = 30

[logging]
colored_console_log = False
namespace_levels = http.access=WARNING
"""


@dataclass(frozen=True)
class LocalAirflow:
    home: Home

    @property
    def folder(self) -> Path:
        return self.home.path / "airflow"

    @property
    def password_file(self) -> Path:
        return self.folder / "password.json"

    def log(self, name: str) -> Path:
        return self.folder / "logs" / f"{name}.log"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Be the only Airflow of this home, with its files in place."""
        self.home.locks.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(self.home.locks / "airflow.lock").acquire(timeout=0)
        except Timeout:
            raise MoodshiftError(f"Airflow is already running in {self.home.path}. Stop it first.") from None
        with held:
            self._write_missing_files()
            yield

    def environment(self, port: int | None = None) -> dict[str, str]:
        """The variables of an Airflow process; with `port`, of one that serves or calls the API."""
        options = {
            "CORE__EXECUTOR": "LocalExecutor",
            "CORE__LOAD_EXAMPLES": "False",
            "CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
            "CORE__HOSTNAME_CALLABLE": "socket.gethostname",
            "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(self.password_file),
            "DATABASE__SQL_ALCHEMY_CONN": str(URL.create("sqlite", database=str(self.folder / "airflow.db"))),
            "DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST": json.dumps([BUNDLE]),
            "API__HOST": LOOPBACK,
            **json.loads((self.folder / "secrets.json").read_text(encoding="utf-8")),
        }
        if "%" in str(self.folder):
            # Airflow then fails to fill in its default folders, and logs to wherever it was started.
            logs = self.folder / "logs"
            options["LOGGING__BASE_LOG_FOLDER"] = str(logs)
            options["LOGGING__DAG_PROCESSOR_CHILD_PROCESS_LOG_DIRECTORY"] = str(logs / "dag_processor")
        if port:
            options["API__PORT"] = str(port)
            options["API__BASE_URL"] = f"http://{LOOPBACK}:{port}"
            options["CORE__EXECUTION_API_SERVER_URL"] = f"http://{LOOPBACK}:{port}/execution/"
        # The shell may be set up for another Airflow, whose database must not be migrated by this one.
        foreign = ("AIRFLOW__", "AIRFLOW_CONFIG", "MOODSHIFT_WAREHOUSE_QUEUE")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        unproxied = ",".join(
            filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), LOOPBACK])
        )
        return {
            **inherited,
            **{f"AIRFLOW__{name}": value for name, value in options.items()},
            "AIRFLOW_HOME": str(self.folder),
            "MOODSHIFT_HOME": str(self.home.path),
            "no_proxy": unproxied,
        }

    def _write_missing_files(self) -> None:
        self.folder.mkdir(mode=0o700, exist_ok=True)
        (self.folder / "logs").mkdir(exist_ok=True)
        keys = {
            "CORE__FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
            "API__SECRET_KEY": secrets.token_urlsafe(32),
            "API_AUTH__JWT_SECRET": secrets.token_urlsafe(64),
        }
        _write_once(self.folder / "secrets.json", json.dumps(keys))
        _write_once(self.password_file, json.dumps({ADMIN: secrets.token_urlsafe(16)}))
        _write_once(
            self.folder / "airflow.cfg", _TUNING.format(parallelism=min(max(os.cpu_count() or 0, 2), 8))
        )


def _write_once(path: Path, text: str) -> None:
    """Whole or not at all, and for the owner alone."""
    if not path.exists():
        draft = path.with_suffix(".draft")
        draft.touch(mode=0o600)
        draft.write_text(text.rstrip() + "\n", encoding="utf-8")
        draft.replace(path)
