"""Why a change happened: its headline, terms, stories and typical posts, and how much it matters."""

from pipeline.explain.explaining import explain_changes
from pipeline.explain.sketch import count_terms

__all__ = ["count_terms", "explain_changes"]
