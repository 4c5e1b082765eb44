"""[[topics.NAME.alerts]]: who is told of what."""

import re
from hashlib import sha256
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, StringConstraints, field_validator, model_validator

from pipeline.durations import DAY
from pipeline.settings.base import DurationOrAuto, Section
from pipeline.settings.sources import Variable

Event = Literal["change", "blocked", "silent", "digest"]
Signal = Literal["volume", "sentiment", "subject"]
Direction = Literal["up", "down"]

LONGEST_AGE = 30 * DAY

_SCHEME = re.compile(r"[a-z][a-z0-9]{1,31}(?=://)", re.IGNORECASE)
_PASSWORD = re.compile(r"(?<=[^/]):[^/@]*(?=@)|(?<=[?&])pass(?:word)?=[^&]*")


class Alert(Section):
    url: str | None = Field(default=None, repr=False)
    url_env: Variable | None = None
    name: Annotated[str, StringConstraints(pattern=r"^[\w .#-]{1,60}$")] | None = None

    events: tuple[Event, ...] = ("change", "blocked", "silent")
    signals: tuple[Signal, ...] = get_args(Signal)
    directions: tuple[Direction, ...] = ("up", "down")
    min_importance: Annotated[float, Field(ge=0)] = 0
    min_volume_factor: Annotated[float, Field(ge=1)] = 1
    min_sentiment_shift: Annotated[float, Field(ge=0)] = 0
    min_confidence: Annotated[float, Field(ge=0, le=1)] = 0
    provisional: bool = True
    max_age: DurationOrAuto = None

    @field_validator("events", "signals", "directions", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("url")
    @classmethod
    def _has_scheme(cls, url: str | None) -> str | None:
        if url is not None and not _SCHEME.match(url):
            raise ValueError("write an Apprise URL, such as slack://…, mailtos://… or jsons://host/path.")
        return url

    @field_validator("max_age")
    @classmethod
    def _within_memory(cls, seconds: int | None) -> int | None:
        if seconds is not None and not 0 < seconds <= LONGEST_AGE:
            raise ValueError("write a length of time from 1s to 30d.")
        return seconds

    @model_validator(mode="after")
    def _one_url(self) -> "Alert":
        if (self.url is None) == (self.url_env is None):
            raise ValueError("give either url, or url_env: the environment variable that holds it.")
        return self

    @property
    def destination(self) -> str:
        """Stands for the URL in the outbox and in messages. A new password leaves it as it is."""
        if self.name or not self.url:
            return self.name or f"${self.url_env}"
        digest = sha256(_PASSWORD.sub("", self.url).encode()).hexdigest()
        return f"{self.url.partition(':')[0].lower()}#{digest[:8]}"
