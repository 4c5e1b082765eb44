"""What the three DAGs share: schedules, retries, and the place where warehouse tasks run."""

import logging
import os
from datetime import timedelta
from typing import Any, Literal

from pipeline.airflow.names import WAREHOUSE_POOL
from pipeline.durations import parse_duration
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.settings import Settings, load_settings
from pipeline.settings.root import is_cron

log = logging.getLogger(__name__)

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

IN_WAREHOUSE: dict[str, Any] = {"pool": WAREHOUSE_POOL}
# A queue that no worker serves would hold its tasks for ever, so one is used only where it is named.
if _queue := os.environ.get("MOODSHIFT_WAREHOUSE_QUEUE"):
    IN_WAREHOUSE["queue"] = _queue


def schedule(key: Literal["schedule", "nightly"]) -> str | timedelta:
    """The cron line or interval that the settings give under `key`."""
    try:
        settings = load_settings(Home.locate())
    except (MoodshiftError, OSError) as error:
        # A DAG that fails to parse stops running in silence. This one runs, and fails with the message.
        log.warning("Keeping to the default schedule: %s", error)
        settings = Settings()
    text: str = getattr(settings, key)
    return text if is_cron(text) else timedelta(seconds=parse_duration(text))
