"""What the three DAGs share: schedules, retries, and the place where warehouse tasks run."""

import os
from datetime import timedelta
from typing import Any, Literal

from airflow.sdk import conf

from pipeline.durations import parse_duration
from pipeline.home import Home
from pipeline.settings.reading import load_schedules
from pipeline.settings.root import is_cron

DAG_OPTIONS: dict[str, Any] = {
    # What a run covers comes from the stored watermarks, so there is nothing to catch up on.
    "catchup": False,
    "max_active_runs": 1,
    "tags": ["moodshift"],
    "default_args": {
        "owner": "moodshift",
        "retries": 3,
        "retry_delay": timedelta(seconds=10),
        "retry_exponential_backoff": 2,
    },
}

# A queue that no worker serves would hold its tasks for ever, so a separate one must be asked for.
WAREHOUSE_QUEUE = os.environ.get("MOODSHIFT_WAREHOUSE_QUEUE") or conf.get("operators", "default_queue")


def schedule(key: Literal["schedule", "nightly"]) -> str | timedelta:
    """The cron line or interval that the settings give under `key`."""
    text: str = getattr(load_schedules(Home.locate()), key)
    return text if is_cron(text) else timedelta(seconds=parse_duration(text))
