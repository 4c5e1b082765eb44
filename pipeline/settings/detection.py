"""A topic's detectors, and how often they may be wrong."""

from typing import Any

from pipeline.settings.base import Section

FalseAlarms = str


class Detector(Section):
    method: str
    signals: tuple[str, ...] = ("volume", "sentiment")
    options: dict[str, Any] = {}


PAPER_DETECTORS: list[dict[str, Any]] = []


def counted_keywords(detectors: tuple[Detector, ...] | None) -> list[str]:
    """The words named by `keyword:WORD` signals."""
    signals = {signal for detector in detectors or () for signal in detector.signals}
    return sorted(signal.removeprefix("keyword:") for signal in signals if signal.startswith("keyword:"))
