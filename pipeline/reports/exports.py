"""A topic's changes as files to download, with the columns of `changes`."""

import csv
import io
import json
from dataclasses import fields
from datetime import datetime, tzinfo
from typing import Any

from pipeline.cells import csv_cell, json_value
from pipeline.reports.rows import ChangeRow


def exports(changes: list[ChangeRow], zone: tzinfo) -> dict[str, str]:
    """The text of each file, by its name."""
    rows = [{column: _local(value, zone) for column, value in vars(change).items()} for change in changes]
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(field.name for field in fields(ChangeRow))
    writer.writerows(map(csv_cell, row.values()) for row in rows)
    lines = ",\n".join(json.dumps(json_value(row), ensure_ascii=False) for row in rows)
    # Without the byte order mark, Excel reads UTF-8 as the system's code page.
    return {"changes.csv": f"\ufeff{table.getvalue()}", "changes.json": f"[\n{lines}\n]\n"}


def _local(value: Any, zone: tzinfo) -> Any:
    return value.astimezone(zone) if isinstance(value, datetime) else value
