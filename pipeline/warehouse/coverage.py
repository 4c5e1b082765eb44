"""Moved to pipeline.coverage."""

from pipeline.coverage import record_covered, record_files, record_missed, update_gaps

__all__ = ["record_covered", "record_files", "record_missed", "update_gaps"]
