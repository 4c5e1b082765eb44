"""Parse the bundle as a team's Airflow would, once for each home given, and print what was found as JSON."""

import json
import os
import sys
from pathlib import Path

from airflow.dag_processing.bundles.manager import DagBundlesManager
from airflow.dag_processing.dagbag import BundleDagBag


def describe(dag):
    tasks = {
        task.task_id: {
            "after": sorted(task.upstream_task_ids),
            "mapped": task.is_mapped,
            "pool": task.pool,
            "queue": task.queue,
            "retries": task.retries,
            "trigger_rule": task.trigger_rule.value,
        }
        for task in dag.tasks
    }
    return {
        "schedule": str(dag.schedule),
        "catchup": dag.catchup,
        "max_active_runs": dag.max_active_runs,
        "params": list(dag.params),
        "tasks": tasks,
    }


def parse(home):
    os.environ["MOODSHIFT_HOME"] = home
    bundle = DagBundlesManager().get_bundle("moodshift")
    bag = BundleDagBag(bundle.path, bundle_path=bundle.path, bundle_name=bundle.name)
    return {"errors": bag.import_errors, **{dag_id: describe(dag) for dag_id, dag in bag.dags.items()}}


if __name__ == "__main__":
    found = {Path(home).name: parse(home) for home in sys.argv[1:]}
    print(json.dumps({**found, "modules": sorted({name.partition(".")[0] for name in sys.modules})}))
