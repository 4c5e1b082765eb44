"""Roll-ups, the slow horizon, retention and a backup; then the day's digest and data-quality summary."""

from airflow.sdk import DAG, chain

from pipeline.airflow import tasks
from pipeline.airflow.wiring import DAG_OPTIONS, schedule

with DAG("moodshift_nightly", description=__doc__, schedule=schedule("nightly"), **DAG_OPTIONS):
    chain(
        tasks.begin("nightly"),
        tasks.analyse(),
        tasks.review(),
        tasks.upkeep(),
        tasks.publish(),
        tasks.digest(),
        tasks.finish(),
    )
