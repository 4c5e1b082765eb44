"""Send the conversation through the DAGs, and set what was found beside what was planted."""

import logging
import shlex
import shutil
import textwrap
import time
from datetime import datetime, timedelta
from itertools import pairwise

from pipeline.airflow.environment import LocalAirflow
from pipeline.airflow.names import HOURLY, NIGHTLY
from pipeline.airflow.processes import Child
from pipeline.demo import folder
from pipeline.demo.conversation import DAYS, TOPIC, Conversation, generate, write_csv
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.warehouse.history import open_history
from pipeline.warehouse.session import run

log = logging.getLogger(__name__)

# The days after which one file ends and the next begins. Each file brings something that was planted.
_CUTS = (0, 9, 12, DAYS)


def show(home: Home) -> None:
    folder.claim(home)
    airflow = LocalAirflow(home)
    with airflow.claimed():
        folder.clear(home)
        with Child(
            ["pipeline.airflow.direct"], airflow.environment(), airflow.log("demo"), answers=True
        ) as dags:
            conversation = generate()
            log.info(
                f"Generated {len(conversation.posts):,} posts over {DAYS} days about Wheelwren, "
                "an invented bike-share scheme.\n"
                "They go through Airflow in four runs. The first is the slowest: it sets Airflow up."
            )
            _send(conversation, home, dags)
    _print_outcome(conversation, home)


def _send(conversation: Conversation, home: Home, dags: Child) -> None:
    for first, last in pairwise(_CUTS):
        posts = conversation.between(*(conversation.start + timedelta(days=day) for day in (first, last)))
        write_csv(posts, home.inbox(TOPIC) / f"{folder.FILE_PREFIX}days-{first + 1:02}-{last:02}.csv")
        _run_dag(dags, HOURLY, f"days {first + 1} to {last}, {len(posts):,} posts")
    _run_dag(dags, NIGHTLY, "roll-ups, backup and digest")


def _run_dag(dags: Child, dag_id: str, what: str) -> None:
    started = time.monotonic()
    if dags.ask(dag_id) != "success":
        raise MoodshiftError(f"The run of {dag_id} failed. See {dags.log}")
    log.info(f"  {dag_id:<18} {what:<28} done in {time.monotonic() - started:.0f} s")


def _print_outcome(conversation: Conversation, home: Home) -> None:
    with open_history(home) as con:
        found = run(con, "demo/changes").fetchall()
    _print_events("Planted", [(change.at, change.story) for change in conversation.planted])
    _print_events("Found", found)
    flag = f"--home {shlex.quote(str(home.path))}"
    print(f"\nReport: {home.reports / 'index.html'}")
    print(f"Next:   moodshift changes {flag}\n        moodshift up {flag}")


def _print_events(title: str, events: list[tuple[datetime, str]]) -> None:
    print(f"\n{title} (times in UTC)")
    width = min(shutil.get_terminal_size().columns, 110)
    for moment, text in events:
        label = f"  {moment:%a %d %b %H:%M}  "
        print(textwrap.fill(text, width, initial_indent=label, subsequent_indent=" " * len(label)))
