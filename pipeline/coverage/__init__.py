"""What a topic's sources could see, and the gaps between."""

from pipeline.coverage.ledger import (
    FILES,
    Span,
    record_covered,
    record_files,
    record_missed,
    spans,
    update_extent,
    update_gaps,
)
from pipeline.coverage.silences import find_silences

__all__ = [
    "FILES",
    "Span",
    "find_silences",
    "record_covered",
    "record_files",
    "record_missed",
    "spans",
    "update_extent",
    "update_gaps",
]
