"""Airflow's scheduler, DAG processor and UI for one home, on loopback."""

import errno
import logging
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import httpx

from pipeline.airflow.environment import LOOPBACK, LocalAirflow
from pipeline.airflow.processes import Child
from pipeline.errors import InputError, MoodshiftError

log = logging.getLogger(__name__)

START_SECONDS = 600


@dataclass(frozen=True)
class Running:
    url: str
    components: Sequence[Child]

    def watch(self, until: Callable[[], bool] = lambda: False) -> None:
        """Wait, and raise if a component ends meanwhile."""
        while not until():
            for component in self.components:
                if component.finished():
                    raise component.failure()
            time.sleep(0.5)


@contextmanager
def launch(airflow: LocalAirflow, port: int) -> Iterator[Running]:
    """Yields once the UI answers and the scheduler is at work; stops everything on the way out."""
    with airflow.claimed(), ExitStack() as stack:
        _check_free(port)
        environment = airflow.environment(port)
        log.info("Starting Airflow. Its files and logs are in %s.", airflow.folder)
        with Child(["pipeline.airflow.prepare"], environment, airflow.log("set-up")) as setup:
            while not setup.finished():
                time.sleep(0.1)

        components: list[Child] = []
        running = Running(f"http://{LOOPBACK}:{port}", components)

        def start(name: str, *flags: str) -> None:
            components.append(
                stack.enter_context(Child(["airflow", name, *flags], environment, airflow.log(name)))
            )

        # Tasks report to the API server, so it is the first to start and the last to stop.
        start("api-server")
        start("dag-processor")
        _await_health(running, "metadatabase")
        # Airflow's log server would listen on every interface. The UI reads the log files instead.
        start("scheduler", "--skip-serve-logs")
        _await_health(running, "scheduler")
        yield running


def _check_free(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = (
            "is in use by another program" if error.errno == errno.EADDRINUSE else "is not open to this user"
        )
        raise InputError(f"Port {port} {cause}. Choose another with --port.") from None


def _await_health(running: Running, part: str) -> None:
    deadline = time.monotonic() + START_SECONDS

    def healthy() -> bool:
        if time.monotonic() > deadline:
            raise MoodshiftError(f"Airflow's {part} was not ready within {START_SECONDS // 60} minutes.")
        try:
            return bool(client.get("/api/v2/monitor/health").json()[part]["status"] == "healthy")
        except (httpx.HTTPError, ValueError, KeyError):
            return False

    with httpx.Client(base_url=running.url, trust_env=False) as client:
        running.watch(until=healthy)
