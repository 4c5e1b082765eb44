"""One file's reading: what is asked of it, and what the user has been told about it."""

import logging
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field

from pipeline.sources.columns.plan import Plan
from pipeline.sources.options import ReadOptions

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading:
    """A file that is `among_others` in an archive or a folder must show more clearly that it has posts."""

    name: str
    options: ReadOptions
    need_time: bool
    among_others: bool = False
    # The thousand files of an archive share these, so that what holds for all is settled and said once.
    told: set[str] = field(default_factory=set)
    plans: dict[Hashable, Plan] = field(default_factory=dict)
    # Objects that look like posts and were not read, by where they lie and why.
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)

    def tell(self, message: str, level: int = logging.INFO) -> None:
        if message not in self.told:
            self.told.add(message)
            log.log(level, "%s: %s", self.name, message)

    def warn(self, message: str) -> None:
        self.tell(message, logging.WARNING)

    def tell_unread(self) -> None:
        for (where, why), count in self.unread.items():
            self.warn(f"left {count:,} object{'s' * (count > 1)} {where} unread: {why}.")
