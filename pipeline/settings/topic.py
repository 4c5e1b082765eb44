"""[topics.NAME]: one conversation."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints, ValidationInfo, field_validator, model_validator

from pipeline.durations import DAY, HOUR
from pipeline.scoring.names import check_name, score_column
from pipeline.scoring.words import check_words
from pipeline.settings.alerts import Alert
from pipeline.settings.base import DurationOrAuto, DurationOrForever, Section, Zone
from pipeline.settings.detection import PAPER_DETECTORS, Detector, FalseAlarms
from pipeline.settings.quality import Quality
from pipeline.settings.sources import Source, Word, for_each_keyword, one_or_many

# Tasoulis et al., "Real Time Sentiment Change Detection of Twitter Data Streams".
_PAPER: dict[str, Any] = {"scorer": "bing", "lang": "en", "detectors": PAPER_DETECTORS}


class Topic(Section):
    name: Annotated[str, StringConstraints(min_length=1, max_length=200)]
    preset: Literal["paper"] | None = None

    text_column: str | None = None
    time_column: str | None = None
    id_column: str | None = None
    author_column: str | None = None
    timezone: Zone | None = None
    day_first: bool | None = None
    encoding: str | None = None

    keywords: tuple[Word, ...] = ()
    exclude: tuple[Word, ...] = ()
    lang: str = "en"
    sources: tuple[Source, ...] = ()  # after the keywords, which it may need

    scorer: str = "social"
    words: dict[Word, float] = Field(default_factory=dict)
    words_file: str | None = None

    bin: DurationOrAuto = None
    false_alarms: FalseAlarms = "1/week"
    detectors: tuple[Detector, ...] | None = None

    keep_text: DurationOrForever = None
    keep_posts: DurationOrForever = None
    keep_bins: DurationOrForever = None

    quality: Quality = Quality()
    alerts: tuple[Alert, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        return {**_PAPER, **given} if isinstance(given, dict) and given.get("preset") == "paper" else given

    @field_validator("keywords", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return one_or_many(given)

    @field_validator("sources")
    @classmethod
    def _search_for_keywords(cls, sources: tuple[Source, ...], info: ValidationInfo) -> tuple[Source, ...]:
        return for_each_keyword(sources, info.data.get("keywords", ()))

    @field_validator("name")
    @classmethod
    def _printable(cls, name: str) -> str:
        if not name.isprintable() or name != name.strip():
            raise ValueError("a topic's name holds no control characters, and no space at either end.")
        return name

    @field_validator("lang")
    @classmethod
    def _language_code(cls, code: str) -> str:
        if code.lower() != "any" and not (len(code) == 2 and code.isascii() and code.isalpha()):
            raise ValueError(f"{code!r} is not a language. Write a two-letter code such as 'en', or 'any'.")
        return code.lower()

    @field_validator("scorer")
    @classmethod
    def _known_scorer(cls, name: str) -> str:
        check_name(name)
        return name

    @field_validator("words")
    @classmethod
    def _weights_in_range(cls, words: dict[str, float]) -> dict[str, float]:
        return check_words(words)

    @field_validator("bin")
    @classmethod
    def _fits_the_clock(cls, seconds: int | None) -> int | None:
        if seconds is not None and (seconds == 0 or DAY % seconds or (seconds > HOUR and seconds % HOUR)):
            raise ValueError("a bin must divide a day evenly, as 15s, 30s, 1m, 5m, 1h and 1d do.")
        return seconds

    @field_validator("keep_posts", "keep_bins")
    @classmethod
    def _long_enough_to_rewind(cls, seconds: int | None) -> int | None:
        if seconds is not None and seconds < 2 * DAY:
            raise ValueError("keep at least 2d, which late posts and open changes need.")
        return seconds

    @model_validator(mode="after")
    def _consistent(self) -> "Topic":
        names = [source.name for source in self.sources]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"the source {repeated!r} is listed twice.")
        if self.keep_bins is not None and (self.keep_posts is None or self.keep_posts > self.keep_bins):
            raise ValueError("keep_bins is shorter than keep_posts. Bins must outlive their posts.")
        if self.extra_columns and self.sources:
            raise ValueError(f"the scorer {self.scorer} reads a file's column, which live sources lack.")
        return self

    @property
    def extra_columns(self) -> tuple[str, ...]:
        """What a file must give besides the posts."""
        return (column.name,) if (column := score_column(self.scorer)) else ()

    @property
    def keeps_text(self) -> bool:
        return self.keep_text != 0
