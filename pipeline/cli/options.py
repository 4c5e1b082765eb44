"""Flags that several commands share."""

import tomllib
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pipeline.errors import InputError


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    jsonl = "jsonl"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
HomeOption = Annotated[
    Path | None,
    typer.Option("--home", help="The folder with all state. Default: MOODSHIFT_HOME, else ./moodshift-home."),
]
TopicOption = Annotated[str | None, typer.Option("--topic", help="The topic's name.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set an option. May be repeated.")
]


def parse_assignments(pairs: list[str] | None) -> dict[str, Any]:
    """`--set key=value` flags as a dict. A value is read as TOML where it is TOML, else as text."""
    values: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, text = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set takes key=value, not {pair!r}.")
        try:
            values[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            values[key.strip()] = text
    return values
