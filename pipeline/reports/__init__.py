"""Static HTML from history.duckdb. Importing the package is cheap: alerts need only `links`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.home import Home

if TYPE_CHECKING:
    from pipeline.settings import Settings

__all__ = ["write_digest", "write_reports"]


def write_reports(home: Home, settings: "Settings") -> Path:
    """Bring reports/ up to date with the published history, and return its index."""
    from pipeline.reports.site import write_site

    return write_site(home, settings)


def write_digest(home: Home, settings: "Settings", day: date | None = None) -> Path:
    """Write the digest of `day` in the reports' time zone (as a rule, yesterday), and return it."""
    from pipeline.reports.site import write_day

    return write_day(home, settings, day)
