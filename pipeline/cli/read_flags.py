"""Flags that say how to read a file, shared by `run`, `score` and `detect`."""

from typing import Annotated

import typer


def _column(flag: str, holds: str) -> object:
    return typer.Option(flag, metavar="NAME", help=f"The column with {holds}. Default: found in the file.")


TextColumnOption = Annotated[str | None, _column("--text-column", "the text")]
TimeColumnOption = Annotated[str | None, _column("--time-column", "the time")]
IdColumnOption = Annotated[str | None, _column("--id-column", "the post's id")]
AuthorColumnOption = Annotated[str | None, _column("--author-column", "the author")]
TimezoneOption = Annotated[
    str | None,
    typer.Option(
        "--timezone",
        metavar="ZONE",
        help="The zone of times that name none: Europe/Paris, +02:00. Default: UTC.",
    ),
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        show_default=False,
        help="Whether 03/04/2025 is 3 April or March 4. Default: as the file's other dates show.",
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The file's encoding, as cp1250. Default: detected."),
]
