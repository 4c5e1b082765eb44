"""What the user may settle when a file does not speak for itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the reader, which stops where it cannot tell."""

    text_column: str | None = None
    time_column: str | None = None
    id_column: str | None = None
    author_column: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
