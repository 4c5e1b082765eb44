"""The night's work, for a home that no scheduler looks after."""

import logging
import subprocess
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta

from pipeline import clock
from pipeline.durations import parse_duration
from pipeline.home import Home
from pipeline.settings.root import is_cron

log = logging.getLogger(__name__)

# Where Airflow runs too, its nightly run has started by then, and ours is not needed.
GRACE = timedelta(minutes=15)


@dataclass
class Nightly:
    """Runs `moodshift nightly` in a process of its own, which gives its memory back."""

    home: Home
    _process: subprocess.Popen[bytes] | None = None
    _tried_at: datetime = clock.EPOCH

    def start_if_due(self, schedule: str, last_at: datetime) -> None:
        """`last_at` is the start of the last nightly run, or else of the home's first run."""
        if self._process and self._process.poll() is None:
            return
        if self._process and self._process.returncode:
            log.warning("The nightly run failed. Run `moodshift nightly` to see why.")
        self._process = None
        if clock.now() >= _next_after(schedule, max(last_at, self._tried_at)) + GRACE:
            log.info("Starting the nightly run.")
            self._tried_at = clock.now()
            self._process = subprocess.Popen(
                # -P: a folder named `pipeline` where the user stands is not the package.
                [sys.executable, "-P", "-m", "pipeline", "nightly", "--home", self.home.path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def stop(self) -> None:
        """A run may be cut off at any point. The next night's does its work."""
        if self._process:
            self._process.terminate()
            self._process.wait()


def _next_after(schedule: str, moment: datetime) -> datetime:
    if not is_cron(schedule):
        return moment + timedelta(seconds=parse_duration(schedule))
    from croniter import croniter

    due: datetime = croniter(schedule, moment).get_next(datetime)
    return due
