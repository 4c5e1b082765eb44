"""What the user may settle when a file does not speak for itself."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the reader, which stops where it cannot tell.

    Each of `extra_columns` comes with every post as text, under the name that `chunk.extra_column` gives.
    """

    text_column: str | None = None
    time_column: str | None = None
    id_column: str | None = None
    author_column: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    extra_columns: tuple[str, ...] = ()

    @property
    def names_columns(self) -> bool:
        return bool(self.text_column or self.time_column or self.id_column or self.author_column)

    @classmethod
    def of(cls, topic: object) -> "ReadOptions":
        """The options that a topic's settings hold under the same names."""
        return cls(
            **{field.name: getattr(topic, field.name) for field in fields(cls) if hasattr(topic, field.name)}
        )
