"""The top level of moodshift.toml."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from pipeline.durations import MINUTE, parse_duration
from pipeline.settings.base import Region, Section
from pipeline.settings.topic import Topic

STRIDE = 25 * MINUTE


class Reports(Section):
    timezone: Region = "UTC"
    url: str | None = None  # where reports/ is served, for the links in alerts
    data_docs: bool = False


class Settings(Section):
    schedule: str = "1h"
    nightly: str = "30 2 * * *"
    staging: str | None = None
    backups: Annotated[int, Field(ge=0)] = 7
    reports: Reports = Reports()
    topics: dict[str, Topic] = Field(default_factory=dict)

    @field_validator("topics", mode="before")
    @classmethod
    def _name_topics(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("write each topic as a table of its own: [topics.NAME].")
        return {
            name: {**keys, "name": name} if isinstance(keys, dict) else keys for name, keys in given.items()
        }

    @field_validator("schedule", "nightly")
    @classmethod
    def _interval_or_cron(cls, text: str) -> str:
        if is_cron(text):
            from croniter import croniter

            try:
                croniter(text).get_next()
            except ValueError:
                raise ValueError(
                    f"{text!r} is not a cron line that ever fires. '0 * * * *' is hourly."
                ) from None
        elif parse_duration(text) < STRIDE:
            raise ValueError("the shortest interval is 25m, the stride of the windows.")
        return text


def is_cron(schedule: str) -> bool:
    return schedule.startswith("@") or len(schedule.split()) > 2
