"""Where `sql/` and `dags/` are: beside the package in a checkout, inside it in a wheel."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE.parent if (_PACKAGE.parent / "sql" / "migrations").is_dir() else _PACKAGE / "_bundled"

SQL_FOLDER = _ROOT / "sql"
DAGS_FOLDER = _ROOT / "dags"


@cache
def sql(name: str) -> str:
    """For "area/step": what follows `-- name: step` in sql/area.sql, or all of sql/area/step.sql."""
    area, _, step = name.partition("/")
    if (SQL_FOLDER / f"{area}.sql").is_file():
        return named_statements(area)[step]
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


@cache
def named_statements(area: str) -> dict[str, str]:
    text = (SQL_FOLDER / f"{area}.sql").read_text(encoding="utf-8")
    _, *parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    names, statements = parts[::2], parts[1::2]
    if len(set(names)) < len(names):
        raise ValueError(f"sql/{area}.sql uses a name twice.")
    return dict(zip(names, statements, strict=True))
