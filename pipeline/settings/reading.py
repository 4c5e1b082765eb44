"""Reading moodshift.toml, and saying where it is wrong."""

import codecs
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pipeline.errors import InputError, suggest
from pipeline.home import Home
from pipeline.settings.root import Settings
from pipeline.settings.topic import Topic

MAX_BYTES = 4 << 20

Place = Sequence[str | int]


def load_settings(home: Home) -> Settings:
    """The home's settings; the defaults where it has no moodshift.toml."""
    if not home.settings.exists():
        return Settings()
    text = _decode(home.settings)
    try:
        return Settings.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{home.settings} is not valid TOML: {error}") from None
    except ValidationError as error:
        lines = []
        for place, message in map(_describe, error.errors()):
            line = _line_of(place, text)
            lines.append(f"{home.settings}{f', line {line}' if line else ''}: {_dotted(place)}: {message}")
        raise InputError("\n".join(lines)) from None


def load_schedules(home: Home) -> Settings:
    """The schedules alone, for the DAGs. A faulty file gives the defaults: each run says what is wrong."""
    try:
        keys = tomllib.loads(_decode(home.settings))
        return Settings.model_validate({key: keys[key] for key in ("schedule", "nightly") if key in keys})
    except (OSError, ValueError, RecursionError):
        return Settings()


def amend_topic(topic: Topic, changes: Mapping[str, Any]) -> Topic:
    """`topic` with the values of flags. A key may be dotted, as in quality.max_rejected."""
    keys = topic.model_dump(mode="json", exclude_unset=True, by_alias=True)
    for dotted, value in changes.items():
        *tables, last = dotted.split(".")
        target = keys
        for table in tables:
            target = target.setdefault(table, {})
            if not isinstance(target, dict):
                raise InputError(f"{dotted}: {table!r} is not a table of settings.")
        target[last] = value
    return make_topic(keys)


def make_topic(keys: Mapping[str, Any]) -> Topic:
    try:
        return Topic.model_validate(keys)
    except ValidationError as error:
        faults = map(_describe, error.errors())
        raise InputError("\n".join(f"{_dotted(place)}: {message}" for place, message in faults)) from None


def _decode(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES >> 20} MB, the limit for settings.")
    raw = path.read_bytes()
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _describe(fault: ErrorDetails) -> tuple[Place, str]:
    place, context, given = list(fault["loc"]), fault.get("ctx", {}), fault["input"]
    match fault["type"]:
        case "unknown_key":
            return [*place, context["key"]], fault["msg"]
        case "value_error":
            return place, str(context["error"])
        case "missing":
            return place, "this key is required."
        case "literal_error" | "union_tag_invalid":
            word = str(context.get("tag", given))
            choices = re.findall(r"'([^']*)'", context.get("expected") or context["expected_tags"])
            return place, f"{word!r} is not allowed here. {suggest(word, choices)}"
        case "tuple_type":
            return place, "write a list, in [square brackets]; for tables, [[double brackets]]."
        case "model_type" | "dict_type":
            return place, "write a table of keys here."
    # The value is not repeated: it may be a URL with a secret in it.
    return place, f"{fault['msg'].replace('Input should', 'the value should')}."


def _dotted(place: Place) -> str:
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place)
    return "".join(steps).lstrip(".") or "settings"


def _line_of(place: Place, text: str) -> int | None:
    """The line that goes furthest toward `place`. tomllib keeps no positions, so follow the headers."""
    table: list[str | int] = []
    arrays: dict[tuple[str | int, ...], int] = {}
    best, depth = None, 0
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[\[?)([^\]]+)\]", line):
            table = [*_key_steps(header[2])]
            if header[1] == "[[":
                arrays[tuple(table)] = arrays.get(tuple(table), -1) + 1
                table.append(arrays[tuple(table)])
            path = table
        elif key := re.match(r"([^=#]+)=", line):
            path = [*table, *_key_steps(key[1])]
        else:
            continue
        # pydantic adds steps of its own, such as a source's type.
        steps = iter(place)
        if len(path) > depth and all(step in steps for step in path):
            best, depth = number, len(path)
    return best


def _key_steps(dotted: str) -> list[str]:
    return ["".join(groups) for groups in re.findall(r"\"([^\"]*)\"|'([^']*)'|([\w-]+)", dotted)]
