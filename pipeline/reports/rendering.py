"""Templates, and the words and times that they show. Everything is escaped unless it is our own."""

import re
from datetime import datetime
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from pipeline import wording
from pipeline.clock import iso
from pipeline.reports import links
from pipeline.reports.compiled_templates import CompiledTemplates

_PACKAGE = Path(__file__).parent
# Spelt out, because strftime follows the locale of whichever process writes the page.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WEB_ADDRESS = re.compile(r"https?://[^\s\x00-\x1f]+", re.IGNORECASE)


class Renderer:
    def __init__(self, timezone: str) -> None:
        self.zone = ZoneInfo(timezone)
        self._jinja = Environment(
            loader=CompiledTemplates(_PACKAGE / "templates", Path(__file__)),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        self._jinja.globals.update(asset=_asset, zone=timezone, origin=wording.origin)
        self._jinja.filters.update(
            day=self.day,
            clock=self.clock,
            when=self.when,
            until=self.period,
            calendar_day=calendar_day,
            iso=iso,
            web_address=web_address,
            topic_folder=links.topic_folder,
            daily_digest=links.daily_digest,
            weekly_digest=links.weekly_digest,
            number="{:,}".format,
            amount=wording.amount,
            counted=wording.counted,
            percent=wording.percent,
            signed=wording.signed,
            span=wording.span,
        )

    def page(self, template: str, name: str, stamp: str = "", **values: Any) -> str:
        """The page that will be saved as `name`, from which its links are relative."""
        return self._jinja.get_template(template).render(root="../" * name.count("/"), stamp=stamp, **values)

    def stamp(self, *inputs: object) -> str:
        """Differs whenever a page made from `inputs` would: with them, the zone, or this package."""
        return sha256(repr((_own_digest(), self.zone.key, inputs)).encode()).hexdigest()[:20]

    def day(self, moment: datetime) -> str:
        return calendar_day(moment.astimezone(self.zone))

    def clock(self, moment: datetime) -> str:
        return f"{moment.astimezone(self.zone):%H:%M}"

    def when(self, moment: datetime) -> str:
        local = moment.astimezone(self.zone)
        return f"{calendar_day(local)}, {local.hour:02d}:{local.minute:02d}"

    def period(self, since: datetime, until: datetime) -> str:
        same_day = self.day(since) == self.day(until)
        return f"{self.when(since)} to {self.clock(until) if same_day else self.when(until)}"


def calendar_day(day: Any) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]} {day.year}"


def web_address(url: str | None) -> str | None:
    """`url` if a page may link to it. The pipeline stores no other kind, but a page must not rely on that."""
    return url if url and _WEB_ADDRESS.fullmatch(url) else None


@cache
def _asset(name: str) -> Markup:
    return Markup((_PACKAGE / "assets" / name).read_text(encoding="utf-8"))


@cache
def _own_digest() -> str:
    files = sorted(path for pattern in ("*.py", "templates/*", "assets/*") for path in _PACKAGE.glob(pattern))
    return sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
