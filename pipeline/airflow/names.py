"""Names that the DAGs, the launcher and a team's Airflow must agree on."""

HOURLY, NIGHTLY, RECOMPUTE = DAG_IDS = ("moodshift_hourly", "moodshift_nightly", "moodshift_recompute")
WAREHOUSE_POOL = "moodshift_warehouse"
BUNDLE = {"name": "moodshift", "classpath": "pipeline.airflow.bundle.MoodshiftBundle", "kwargs": {}}
ADMIN = "admin"
