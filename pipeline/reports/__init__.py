"""Static HTML from history.duckdb. Importing the package is cheap: alerts need only `links`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.home import Home

if TYPE_CHECKING:
    from pipeline.reports.weekly_digest import WeekInBrief
    from pipeline.settings import Settings

__all__ = ["renew_digests", "write_digest", "write_reports", "write_weekly_digest"]


def write_reports(home: Home, settings: "Settings") -> Path:
    """Bring reports/ up to date with the published history, and return its index."""
    from pipeline.reports.site import write_site

    return write_site(home, settings)


def write_digest(home: Home, settings: "Settings", day: date | None = None) -> Path:
    """Write the digest of `day` in the reports' time zone (as a rule, yesterday), and return it."""
    from pipeline.reports.site import write_daily

    return write_daily(home, settings, day)


def write_weekly_digest(
    home: Home, settings: "Settings", day: date | None = None
) -> tuple[Path, list["WeekInBrief"]]:
    """Write the digest of the week of `day` (as a rule, last week). Returns it, and each topic's alert."""
    from pipeline.reports.site import write_weekly

    return write_weekly(home, settings, day)


def renew_digests(home: Home, settings: "Settings") -> None:
    """Write every digest again, so that none keeps the words of posts that were taken out of the history."""
    from pipeline.reports.site import rewrite_digests

    rewrite_digests(home, settings)
