"""A topic's detectors, and how often they may be wrong."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator, model_validator

from pipeline.durations import WEEK, parse_duration
from pipeline.errors import InputError, suggest
from pipeline.settings.base import Section
from pipeline.settings.signals import KEYWORD, SIGNALS, is_count

# Names that a list may hold besides the methods.
DEFAULT, SUBJECTS = "default", "subjects"


def alarms_per_week(rate: str) -> float:
    """The number in a rate such as "1/week", "2/day" or "1/12h"."""
    advice = f'{rate!r} is not a rate. Write it like "1/week", "2/day" or "1/month".'
    if not (match := re.fullmatch(r"\s*(\d{1,9}(?:\.\d+)?)\s*/\s*(\d*)\s*([a-zA-Z]+)\s*", rate)):
        raise InputError(advice)
    try:
        per_week = float(match[1]) * WEEK / parse_duration(f"{match[2] or 1}{match[3]}")
    except (InputError, ZeroDivisionError):
        raise InputError(advice) from None
    if not 0.001 <= per_week <= 168:
        raise InputError(f'{rate!r} is out of range. Choose between "1/10y" and "1/hour".')
    return per_week


def _valid_rate(rate: str) -> str:
    alarms_per_week(rate)
    return rate


FalseAlarms = Annotated[str, AfterValidator(_valid_rate)]


class Detector(Section):
    """One method on one or more signals. Its name alone will do: detectors = ["pelt"]."""

    method: str
    signals: tuple[str, ...] = Field(("volume", "sentiment"), min_length=1)
    options: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _fill_in(cls, given: Any, handler: Any) -> Any:
        keys = {"method": given} if isinstance(given, str) else given
        if isinstance(keys, dict) and keys.get("method") == "burst":
            keys = {"signals": ["volume"], **keys}
        return handler(keys)

    @field_validator("signals", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("signals")
    @classmethod
    def _known_signals(cls, signals: tuple[str, ...]) -> tuple[str, ...]:
        for signal in signals:
            word = signal.removeprefix(KEYWORD)
            if signal not in SIGNALS and (word == signal or not word.strip()):
                raise ValueError(
                    f"{signal!r} is not a signal. {suggest(signal, [*SIGNALS, f'{KEYWORD}WORD'])}"
                )
        return tuple(dict.fromkeys(signals))

    @model_validator(mode="after")
    def _method_accepts(self) -> "Detector":
        if self.method in (DEFAULT, SUBJECTS):
            if self.options or self.signals != ("volume", "sentiment"):
                raise ValueError(f"{self.method} takes no signals and no options.")
            return self
        # Imported here so that settings with no detectors of their own load without numba.
        from pipeline.detectors import METHODS, find_method

        if self.method not in METHODS:
            names = [*METHODS, DEFAULT, SUBJECTS]
            raise ValueError(f"There is no method {self.method!r}. {suggest(self.method, names)}")
        method = find_method(self.method)
        method.options(self.options)
        counts_only = method.counts or self.options.get("cost") == "poisson"
        if counts_only and not self.reads_model and not all(map(is_count, self.signals)):
            raise ValueError(f"{self.method} takes counts here: its signals can be volume and {KEYWORD}WORD.")
        return self

    @property
    def reads_model(self) -> bool:
        """Whether it reports from the topic's own model of what is expected, rather than from bins."""
        known = {"burst": {"volume"}, "shift": {"volume", "sentiment"}}.get(self.method, set())
        return not self.options and known.issuperset(self.signals)

    @property
    def reads_posts(self) -> bool:
        return self.method == "cusum" and self.signals == ("sentiment",)


# The CUSUM's posts between false alarms, for one a week. It reads under a million, but noise has long tails.
_CUSUM_POSTS = 1e8


def in_use(detectors: tuple[Detector, ...] | None, per_week: float) -> list[Detector]:
    """The list with "default" spelt out, and each detector once."""
    cusum = {"arl0": _CUSUM_POSTS / per_week}
    defaults = ["burst", "shift", {"method": "cusum", "signals": "sentiment", "options": cusum}, SUBJECTS]
    spelt: list[Detector] = []
    for detector in (Detector(method=DEFAULT),) if detectors is None else detectors:
        named = map(Detector.model_validate, defaults) if detector.method == DEFAULT else [detector]
        spelt += [one for one in named if one not in spelt]
    return spelt


# Tasoulis et al. give no sigma; sums of Bing words have a spread of about 1.
PAPER_DETECTORS: list[dict[str, Any]] = [
    {
        "method": "cusum",
        "signals": ["sentiment"],
        "options": {"mean": -0.5, "magnitude": 0.5, "sigma": 1.0, "threshold": 20.0},
    }
]


def counted_keywords(detectors: tuple[Detector, ...] | None) -> list[str]:
    """The words named by `keyword:WORD` signals."""
    signals = {signal for detector in detectors or () for signal in detector.signals}
    return sorted(signal.removeprefix(KEYWORD) for signal in signals if signal.startswith(KEYWORD))
