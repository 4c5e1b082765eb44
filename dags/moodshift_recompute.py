"""Recompute one topic over a range, after its settings have changed. Triggered by hand."""

from airflow.sdk import DAG, Param, chain

from pipeline.airflow import tasks
from pipeline.airflow.wiring import DAG_OPTIONS

_TIME = "An ISO 8601 date or time, UTC unless it says otherwise. Empty means"
_PARAMS = {
    "topic": Param(type="string", minLength=1, description="The topic's name."),
    "since": Param(None, type=["null", "string"], description=f"{_TIME} the first post."),
    "until": Param(None, type=["null", "string"], description=f"{_TIME} the last post."),
}

with DAG("moodshift_recompute", description=__doc__, schedule=None, params=_PARAMS, **DAG_OPTIONS):
    begun, texts = tasks.begin("recompute"), tasks.stage_texts()
    chain(begun, texts)
    chain(tasks.score.expand(job=texts), tasks.recompute(), tasks.analyse(), tasks.publish(), tasks.finish())
