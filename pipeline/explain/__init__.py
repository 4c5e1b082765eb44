"""Why a change happened: its terms, its typical posts and a sentence that sums it up."""

from pipeline.explain.explaining import explain_changes
from pipeline.explain.retention import expire_text, forget
from pipeline.explain.sketch import count_terms

__all__ = ["count_terms", "expire_text", "explain_changes", "forget"]
