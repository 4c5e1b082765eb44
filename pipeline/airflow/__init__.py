"""Everything that knows about Airflow: the DAGs' tasks, the bundle, and the launcher of a local one."""
