"""Credentials of live sources, from the worker's environment or Airflow's Connections."""

import os

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException


def credential(name: str) -> str | None:
    """The variable `name`; else, for BLUESKY_PASSWORD, the password of the Connection `bluesky`."""
    from pipeline.connectors.credentials import connection_field

    if secret := os.environ.get(name):
        return secret
    connection_id, field = connection_field(name)
    try:
        connection = Connection.get(connection_id)
    except AirflowNotFoundException:
        return None
    return getattr(connection, field) or None
