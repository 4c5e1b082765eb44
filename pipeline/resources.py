"""Where `sql/` and `dags/` are: beside the package in a checkout, inside it in a wheel."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE.parent if (_PACKAGE.parent / "sql" / "migrations").is_dir() else _PACKAGE / "_bundled"

SQL_FOLDER = _ROOT / "sql"
DAGS_FOLDER = _ROOT / "dags"


@cache
def sql(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")
