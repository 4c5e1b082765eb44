"""Pull and score new posts in parallel; then load them, look for changes, and publish."""

from airflow.sdk import DAG, chain

from pipeline.airflow import tasks
from pipeline.airflow.wiring import DAG_OPTIONS, schedule

with DAG("moodshift_hourly", description=__doc__, schedule=schedule("schedule"), **DAG_OPTIONS):
    pulled = tasks.pull.expand(job=tasks.plan())
    scored = tasks.score.expand(job=tasks.regroup(pulled))
    chain(scored, tasks.load(), tasks.analyse(), tasks.publish(), tasks.finish())
