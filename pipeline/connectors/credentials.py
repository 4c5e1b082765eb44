"""Where secrets come from. Each has a name such as BLUESKY_PASSWORD: an account, then a field."""

import os
from collections.abc import Callable
from typing import Literal

Credential = Callable[[str], str | None]


def from_environment(name: str) -> str | None:
    return os.environ.get(name)


def connection_field(name: str) -> tuple[str, Literal["login", "password"]]:
    """The id of the Airflow Connection that may hold the secret called `name`, and the field."""
    account, _, field = name.lower().rpartition("_")
    return account or field, "login" if field in ("handle", "id") else "password"
