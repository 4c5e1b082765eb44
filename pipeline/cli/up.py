"""moodshift up"""

import logging
from contextlib import suppress
from typing import Annotated

import typer

from pipeline.cli.options import HomeOption
from pipeline.home import Home

log = logging.getLogger(__name__)


def up(
    home: HomeOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The UI's port, on loopback.")] = 8080,
) -> None:
    """Run the DAGs on their schedules, with Airflow's UI on loopback, until Ctrl-C."""
    from pipeline.airflow.environment import LocalAirflow
    from pipeline.airflow.launcher import launch
    from pipeline.airflow.names import ADMIN
    from pipeline.airflow.processes import signals_interrupt
    from pipeline.settings import load_settings

    place = Home.locate(home)
    inbox = place.path / "inbox"
    for folder in [inbox, *map(place.inbox, load_settings(place).topics)]:
        folder.mkdir(parents=True, exist_ok=True)
    airflow = LocalAirflow(place)
    with suppress(KeyboardInterrupt), signals_interrupt(), launch(airflow, port) as running:
        print(
            f"Airflow is up at {running.url}",
            f"  Log in as {ADMIN}; the password is in {airflow.password_file}",
            f"  Files dropped in {inbox}/<topic>/ are read by the next run.",
            f"  Runs write the report to {place.reports / 'index.html'}",
            "Ctrl-C stops it.",
            sep="\n",
            flush=True,
        )
        with suppress(KeyboardInterrupt):
            running.watch()
        log.info("Stopping. A task in progress gets a moment to finish; Ctrl-C again ends it now.")
    log.info("Airflow has stopped.")
