"""Each stage as an Airflow task."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from airflow.sdk import TriggerRule, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException

from pipeline import stages
from pipeline.airflow.connections import credential
from pipeline.airflow.names import WAREHOUSE_POOL
from pipeline.airflow.wiring import WAREHOUSE_QUEUE
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.stages.jobs import Job


@contextmanager
def _this_run() -> Iterator[tuple[Home, str]]:
    """The home and the run's id. Bad input or settings fail the task for good: a retry cannot mend them."""
    if not os.environ.get("MOODSHIFT_HOME"):
        raise AirflowFailException("Set MOODSHIFT_HOME for Airflow's workers and its DAG processor.")
    context = get_current_context()
    # Airflow's run ids are unique only within one DAG.
    run_id = f"{context['dag'].dag_id.removeprefix('moodshift_')}.{context['run_id']}"
    try:
        yield Home.locate(), run_id
    except InputError as error:
        raise AirflowFailException(str(error)) from None


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def plan() -> list[Job]:
    """Open the run, and share out the files and sources to pull."""
    with _this_run() as (home, run_id):
        return stages.plan(home, run_id, "hourly")


@task
def pull(job: Job) -> list[Job]:
    """Read files and sources into staged parts."""
    with _this_run() as (home, _):
        return stages.pull(home, job, credential)


@task(trigger_rule=TriggerRule.ALL_DONE)
def regroup(pulled: Any) -> list[Job]:
    """Share out the parts of every pull that succeeded."""
    # Airflow passes a lazy sequence, which a slice fetches in one request.
    return stages.regroup(pulled[:] if pulled else [])


@task
def score(job: Job) -> None:
    """Score staged parts."""
    with _this_run() as (home, _):
        stages.score(home, job)


@task(trigger_rule=TriggerRule.ALL_DONE, pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def load() -> None:
    """Check and store whatever was wholly staged, even if another pull or score failed."""
    with _this_run() as run:
        stages.load(*run)


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def begin(kind: str) -> None:
    """Open a run that pulls nothing."""
    with _this_run() as run:
        stages.begin(*run, kind)


def _topic_and_range() -> tuple[str, str | None, str | None]:
    params = get_current_context()["params"]
    return params["topic"], params["since"] or None, params["until"] or None


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def stage_texts() -> list[Job]:
    """Share out the stored texts that a model must score again."""
    with _this_run() as (home, run_id):
        return stages.stage_texts(home, run_id, *_topic_and_range())


# With no model to run, `score` is skipped.
@task(trigger_rule=TriggerRule.NONE_FAILED, pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def recompute() -> None:
    """Apply the topic's present settings to the range in the run's parameters."""
    with _this_run() as (home, run_id):
        stages.recompute(home, run_id, *_topic_and_range())


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def analyse() -> None:
    """Bin, detect, merge and explain."""
    with _this_run() as run:
        stages.analyse(*run)


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def review() -> None:
    """Cross-check the changes, and update the conversation's states."""
    with _this_run() as run:
        stages.review(*run)


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def upkeep() -> None:
    """Apply retention, and take a backup."""
    with _this_run() as run:
        stages.upkeep(*run)


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def publish() -> None:
    """Check the outputs; then write history.duckdb and the reports, and send alerts."""
    with _this_run() as run:
        stages.publish(*run)


@task(pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def digest() -> None:
    """Write the day's digest and data-quality summary."""
    with _this_run() as run:
        stages.digest(*run)


@task(trigger_rule=TriggerRule.ALL_DONE, retries=0, pool=WAREHOUSE_POOL, queue=WAREHOUSE_QUEUE)
def finish() -> None:
    """Close the run, and fail with the reasons if anything in it failed."""
    with _this_run() as run:
        stages.finish(*run)
