"""The DAG bundle that adds Moodshift to any Airflow."""

from typing import Any

from airflow.dag_processing.bundles.local import LocalDagBundle

from pipeline.resources import DAGS_FOLDER


class MoodshiftBundle(LocalDagBundle):
    """Serves the DAGs of the installed package, so that they always match its stages."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(path=str(DAGS_FOLDER), **kwargs)
