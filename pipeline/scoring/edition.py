"""What decides a post's fate besides the topic's settings. Imports nothing heavy.

A topic keeps the edition that made its history. Otherwise an upgrade, or a new upload of a model, would
show as a change of mood or of volume.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Edition:
    """The defaults are the newest. A change to the results adds a number, and the old ones keep working."""

    social_rules: int = 2
    language_rules: int = 2
    model_revision: str | None = None  # None asks for the hub's newest


FIRST_EDITION = Edition(social_rules=1, language_rules=1)
NEWEST_EDITION = Edition()
