"""Credentials of live sources, from Airflow's Connections."""

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException


def credential(name: str) -> str | None:
    try:
        return Connection.get(name).password
    except AirflowNotFoundException:
        return None
