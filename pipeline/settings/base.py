"""What all sections of moodshift.toml share: strictness, and a few kinds of value."""

from collections.abc import Callable
from datetime import UTC
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainSerializer, model_validator
from pydantic_core import PydanticCustomError

from pipeline.durations import format_duration, parse_duration
from pipeline.errors import suggest
from pipeline.zones import find_zone


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_key(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in known:
                context = {"key": key, "hint": suggest(str(key), known)}
                raise PydanticCustomError("unknown_key", "unknown key. {hint}", context)
        return given


def _seconds(value: Any) -> int:
    return parse_duration(str(value))


def _seconds_unless(word: str) -> Callable[[Any], int | None]:
    def read(value: Any) -> int | None:
        try:
            return None if value == word else _seconds(value)
        except ValueError as error:
            raise ValueError(f"{error} Or write {word!r}.") from None

    return read


def _spelling(word: str) -> PlainSerializer:
    return PlainSerializer(lambda seconds: word if seconds is None else format_duration(seconds))


def _known_zone(name: str) -> str:
    find_zone(name)
    return name


def _known_region(name: str) -> str:
    """A page's script knows regions only, and only by their exact names."""
    zone = find_zone(name)
    if not (isinstance(zone, ZoneInfo) or zone is UTC):
        raise ValueError(f"{name!r} is an offset. Write a name such as 'Europe/Amsterdam'.")
    return str(zone)


# Lengths of time are written like "25m" and held as seconds.
Duration = Annotated[int, BeforeValidator(_seconds), PlainSerializer(format_duration)]
DurationOrAuto = Annotated[int | None, BeforeValidator(_seconds_unless("auto")), _spelling("auto")]
DurationOrForever = Annotated[int | None, BeforeValidator(_seconds_unless("forever")), _spelling("forever")]
Zone = Annotated[str, AfterValidator(_known_zone)]
Region = Annotated[str, AfterValidator(_known_region)]
