"""Writing reports/."""

from datetime import date
from html import escape
from pathlib import Path

from pipeline.home import Home
from pipeline.settings import Settings
from pipeline.warehouse.history import open_history


def write_site(home: Home, settings: Settings) -> Path:
    with open_history(home) as con:
        rows = con.table("changes").select("topic, started_at::VARCHAR, summary").fetchall()
    home.reports.mkdir(parents=True, exist_ok=True)
    index = home.reports / "index.html"
    index.write_text("<meta charset=utf-8>" + "".join(f"<p>{escape(str(row))}" for row in rows), "utf-8")
    return index


def write_day(home: Home, settings: Settings, day: date | None) -> Path:
    return write_site(home, settings)
