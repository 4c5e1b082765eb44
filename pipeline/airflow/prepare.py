"""Make an Airflow that is Moodshift's own ready to run: its tables, the pool, and the DAGs."""

from airflow.dag_processing.bundles.manager import DagBundlesManager
from airflow.dag_processing.dagbag import BundleDagBag, sync_bag_to_db
from airflow.models.pool import Pool
from airflow.utils.db import upgradedb

from pipeline.airflow.names import BUNDLE, WAREHOUSE_POOL


def prepare() -> BundleDagBag:
    upgradedb()
    Pool.create_or_update_pool(
        WAREHOUSE_POOL, 1, "The one writer of warehouse.duckdb", include_deferred=False
    )
    manager = DagBundlesManager()  # type: ignore[no-untyped-call]
    manager.sync_bundles_to_db()
    bundle = manager.get_bundle(str(BUNDLE["name"]))
    bag = BundleDagBag(bundle.path, bundle_path=bundle.path, bundle_name=bundle.name)
    if bag.import_errors:
        raise SystemExit("\n".join(bag.import_errors.values()))
    sync_bag_to_db(bag, bundle.name, bundle.version)
    return bag


if __name__ == "__main__":
    prepare()
