"""Time zones: as exports abbreviate or spell them, and as headers mention them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from pipeline.zones import offset_zone, region_zone

# IST is left out: it means India, Ireland or Israel. CST and BST have their meaning in mail and feeds.
_HOURS_EAST = {
    **dict.fromkeys(["Z", "UT", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["BST", "CET", "MEZ", "WEST", "WAT"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET", "SAST", "CAT"], 2),
    **dict.fromkeys(["EEST", "MSK", "EAT", "TRT"], 3),
    **{"PKT": 5, "WIB": 7, "ICT": 7, "SGT": 8, "HKT": 8, "PHT": 8, "AWST": 8, "JST": 9, "KST": 9},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"NDT": -2.5, "NST": -3.5, "BRT": -3, "ART": -3, "ADT": -3, "AST": -4, "EDT": -4, "EST": -5},
    **{"CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8, "AKST": -9, "HST": -10},
}
# Windows says "Eastern Standard Time" in summer too, so a name means its region, whichever season it gives.
_SEASON = re.compile(r"(?: STANDARD| DAYLIGHT(?: SAVINGS?)?| SUMMER)? TIME$")
_SPELLED_OUT = {
    **dict.fromkeys(["ET", "EASTERN"], "America/New_York"),
    **dict.fromkeys(["CT", "CENTRAL"], "America/Chicago"),
    **dict.fromkeys(["MT", "MOUNTAIN"], "America/Denver"),
    **dict.fromkeys(["PT", "PACIFIC"], "America/Los_Angeles"),
    **dict.fromkeys(["COORDINATED UNIVERSAL", "UNIVERSAL", "GREENWICH MEAN"], "UTC"),
    **dict.fromkeys(["BRITISH", "GMT"], "Europe/London"),
    **dict.fromkeys(["CENTRAL EUROPEAN", "CENTRAL EUROPE", "W. EUROPE", "ROMANCE"], "Europe/Berlin"),
    **{"WESTERN EUROPEAN": "Europe/Lisbon", "EASTERN EUROPEAN": "Europe/Athens", "MOSCOW": "Europe/Moscow"},
    **{"INDIA": "Asia/Kolkata", "CHINA": "Asia/Shanghai", "JAPAN": "Asia/Tokyo", "KOREA": "Asia/Seoul"},
}


def zone_in_value(label: str, home: tzinfo) -> tzinfo | None:
    """The zone that ends a time. An abbreviation means what it means in `home`, if it is used there."""
    short = label.upper()
    for month in (1, 7):
        moment = datetime(2025, month, 15, tzinfo=home)
        if moment.tzname() == short:
            return timezone(moment.utcoffset() or timedelta())
    if short in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[short]))
    return region_zone(_SPELLED_OUT.get(_SEASON.sub("", short), label))


def zone_in_header(header: str) -> tzinfo | None:
    """The zone of a column called "Date (GMT)", "Time (UTC+2)", "Date [Europe/Paris]" or "created_utc".

    A survey's header may also state it as {"timeZone": "America/Denver"}.
    """
    if stated := re.search(r"""(?i)["']time_?zone["']\s*:\s*["']([^"']+)""", header):
        return offset_zone(stated[1]) or region_zone(stated[1])
    if bracket := re.search(r"[(\[]\s*([^)\]]+?)\s*[)\]]", header):
        label = bracket[1]
        # A column headed CET holds summer dates too, which the region of that name allows for.
        return offset_zone(label) or region_zone(label) or zone_in_value(label, UTC)
    return UTC if re.search(r"(?i)(?:^|[\s_.-])(?:utc|gmt)$", header) else None
