"""The owner of every copy of a text, an author or an id: forgetting, retention and undoing.

sql/erasure.sql lists the copies in tables, and says how to declare one. `files` has the rest.
"""

from pipeline.erasure.copies import without_values
from pipeline.erasure.forgetting import erase_deleted, note_arrivals, without_forgotten_text

__all__ = ["erase_deleted", "note_arrivals", "without_forgotten_text", "without_values"]
