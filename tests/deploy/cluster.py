"""The services of docker-compose.yml as plain processes: its commands, variables and health checks.

Only the addresses and the paths differ. PostgreSQL and Redis come from .ci/with-services.
"""

import os
import subprocess
import sys
from pathlib import Path

import psycopg

from pipeline.home import Home
from tests.airflow.harness import PATIENCE_SECONDS, family, free_port, kill, wait_for
from tests.deploy import compose


class Cluster:
    def __init__(self, folder, **variables):
        self.folder = folder
        self.home = Home(folder / "moodshift-home")
        self.ui_port, self.reports_port = free_port(), free_port()
        password = os.environ["MOODSHIFT_TEST_PASSWORD"]
        self.variables = (
            compose.set_up(folder) | {"POSTGRES_PASSWORD": password, "REDIS_PASSWORD": password} | variables
        )
        renamed = {
            "@postgres:5432": f"@{os.environ['MOODSHIFT_TEST_POSTGRES']}",
            "@redis:6379": f"@{os.environ['MOODSHIFT_TEST_REDIS']}",
            "//api-server": "//127.0.0.1",
            "0.0.0.0": "127.0.0.1",
            "8080": str(self.ui_port),
            "8000": str(self.reports_port),
            "/srv/moodshift": str(self.home.path),
            "/var/log/airflow": str(folder / "logs"),
        }
        self.services = compose.services(self.variables, renamed)
        self.processes = {}
        self._environments = {}

    @property
    def database_url(self):
        url = self.services["scheduler"]["environment"]["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"]
        return url.replace("+psycopg", "")

    def create_database(self):
        """What the postgres image does when it first starts."""
        with psycopg.connect(self.database_url, dbname="postgres", autocommit=True) as server:
            server.execute("DROP DATABASE IF EXISTS airflow")
            server.execute("CREATE DATABASE airflow")

    def start(self, name, **environment):
        """Start a service, or a replica of one such as `worker.2`."""
        service = self._service(name)
        private = self.folder / name
        private.mkdir()
        self._environments[name] = {
            **os.environ,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "AIRFLOW_HOME": str(private),
            "HOSTNAME": name,
            "no_proxy": "127.0.0.1",
            **service.get("environment", {}),
            **environment,
        }
        # Containers each have a host name of their own.
        named = ["--celery-hostname", name] if "celery" in service["command"] else []
        with (private / "output.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [*service["command"], *named],
                env=self._environments[name],
                cwd=private,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def complete(self, name):
        self.start(name)
        assert self.processes.pop(name).wait(PATIENCE_SECONDS) == 0, self.output(name)

    def await_health(self, name):
        kind, *command = self._service(name)["healthcheck"]["test"]

        def healthy():
            assert self.processes[name].poll() is None, self.output(name)
            environment = self._environments[name]
            shell = kind == "CMD-SHELL"
            return not subprocess.run(
                command, shell=shell, env=environment, capture_output=True, check=False
            ).returncode

        wait_for(healthy, f"the health of {name}", every=1)

    def output(self, name):
        return (self.folder / name / "output.log").read_text()[-5000:]

    def kill(self, name):
        process = self.processes.pop(name)
        if process.poll() is None:
            kill(family(process.pid))
        process.wait()

    def _service(self, name):
        return self.services[name.partition(".")[0]]
