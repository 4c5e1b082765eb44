"""What a warehouse should hold, worked out with sets and without any of the pipeline."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from pipeline.clock import EPOCH
from tests.erasure.posts import Row


@dataclass
class Model:
    """A backup is a copy of it, and a restore puts that copy back."""

    loads: dict[Path, set[Row]] = field(default_factory=dict)
    rejects: dict[Path, set[Row]] = field(default_factory=dict)
    read_from_inbox: set[Path] = field(default_factory=set)
    # Rows whose text is kept, with the time from which its age is counted.
    texts: dict[Row, datetime] = field(default_factory=dict)
    forgotten: set[Row] = field(default_factory=set)
    silenced: set[Row] = field(default_factory=set)  # reposts of what was forgotten
    unloaded_too_late: set[Row] = field(default_factory=set)
    forgotten_too_late: set[Row] = field(default_factory=set)  # they had expired, and still count
    frozen_before: datetime = EPOCH
    expired_before: datetime = EPOCH
    detectors_from: datetime = EPOCH
    recipe: tuple[bool, bool] = (False, False)

    @property
    def stored(self):
        return self.unloaded_too_late.union(*self.loads.values())

    @property
    def counted(self):
        return self.stored - self.forgotten | self.forgotten_too_late

    @property
    def shown(self):
        """The posts that are still kept."""
        return {post for post in self.stored - self.forgotten if post.time >= self.expired_before}

    def has_text(self, row):
        return row in self.texts and row not in self.forgotten and row not in self.silenced

    def load(self, path, rows, now):
        known = self.stored
        self.loads[path] = {
            row for row in rows if row.is_post and (row in known or row.time >= self.frozen_before)
        }
        self.rejects[path] = set(rows) - self.loads[path]
        self.texts |= {row: row.time if row.is_post else now for row in rows if row not in known}

    def unload(self, path):
        self.unloaded_too_late |= {post for post in self.loads.pop(path) if post.time < self.frozen_before}
        del self.rejects[path]
        left = self.stored.union(*self.rejects.values())
        self.texts = {row: since for row, since in self.texts.items() if row in left}

    def forget(self, rows, reposts):
        self.forgotten_too_late |= {
            post for post in self.counted & set(rows) if post.time < self.expired_before
        }
        self.forgotten |= set(rows)
        self.silenced |= set(reposts)

    def expire_text(self, before):
        self.texts = {row: since for row, since in self.texts.items() if since >= before}

    def recompute(self, recipe):
        self.recipe = recipe
        self.detectors_from = self.frozen_before = self.expired_before
