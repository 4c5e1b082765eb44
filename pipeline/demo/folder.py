"""The demo's home. Only what an earlier demo made is ever replaced."""

import shutil

from pipeline.demo.conversation import TOPIC
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.warehouse.history import open_history
from pipeline.warehouse.session import run
from pipeline.warehouse.writer import warehouse_lock, write_ahead_log

FILE_PREFIX = "generated-"

_SETTINGS = f"""\
# Written by `moodshift demo`. Every post is generated, and the brand is invented.
[topics."{TOPIC}"]
"""


def claim(home: Home) -> None:
    """Mark an empty folder as the demo's; refuse one that holds anything else."""
    if not home.path.exists() or not any(home.path.iterdir()):
        home.path.mkdir(parents=True, exist_ok=True)
        home.settings.write_text(_SETTINGS, encoding="utf-8")
    elif not _holds_only_the_demo(home):
        raise InputError(
            f"{home.path} holds settings or data that the demo did not make, so it is left as it is. "
            "Give --home a new folder."
        )


def clear(home: Home) -> None:
    with warehouse_lock(home):
        for file in (home.warehouse, write_ahead_log(home.warehouse), home.history):
            file.unlink(missing_ok=True)
        for folder in (home.inbox(TOPIC), home.staging, home.reports, home.backups):
            shutil.rmtree(folder, ignore_errors=True)
    home.inbox(TOPIC).mkdir(parents=True)


def _holds_only_the_demo(home: Home) -> bool:
    if not home.settings.is_file() or home.settings.read_bytes() != _SETTINGS.encode():
        return False
    if not all(file.name.startswith(FILE_PREFIX) for file in home.inbox(TOPIC).glob("*")):
        return False
    if not home.history.exists():
        return True
    with open_history(home) as con:
        return not run(con, "demo/other_batches", topic=TOPIC, prefix=FILE_PREFIX).fetchall()
