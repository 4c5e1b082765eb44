"""Time zones as a user names them, in a flag or in the settings."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from pipeline.errors import InputError

_OFFSET = r"(?:utc|gmt)?\s?(?P<sign>[+-])(?P<hours>\d{1,2}?):?(?P<minutes>\d\d)??"


def find_zone(name: str | None) -> tzinfo:
    """The zone that `name` means: Europe/Paris in any case, or an offset such as +02:00."""
    if name is None:
        return UTC
    if zone := offset_zone(name.strip()) or region_zone(name.strip()):
        return zone
    cities = {key.rpartition("/")[2].lower(): key for key in sorted(_regions().values()) if "/" in key}
    near = get_close_matches(name.rpartition("/")[2].lower(), cities, n=1)
    hint = f"Did you mean {cities[near[0]]!r}?" if near else "Name one such as Europe/Paris, or +02:00."
    raise InputError(f"Unknown time zone {name!r}. {hint}")


def offset_zone(label: str) -> tzinfo | None:
    if label.upper() in ("UTC", "GMT", "Z"):
        return UTC
    match = re.fullmatch(_OFFSET, label, re.IGNORECASE)
    if not match or int(match["hours"]) > 14 or int(match["minutes"] or 0) > 59:
        return None
    size = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
    return timezone(-size if match["sign"] == "-" else size)


def region_zone(name: str) -> tzinfo | None:
    key = _regions().get(name.lower().replace(" ", "_"))
    return ZoneInfo(key) if key else None


@cache
def _regions() -> dict[str, str]:
    # "localtime" is the host's zone, on which no result may depend.
    return {key.lower(): key for key in available_timezones() - {"localtime", "Factory"}}
