"""What the steps of one run share, and how one topic's failure is kept from the others."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import duckdb

from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home
from pipeline.intake.staging import Staging
from pipeline.progress import Progress
from pipeline.settings import Settings, Topic
from pipeline.warehouse.runs import Problem, record_problem
from pipeline.warehouse.session import STORAGE_FAILURES, Connection
from pipeline.warehouse.topics import StoredTopic, stored_topics

if TYPE_CHECKING:
    from pipeline.sources.split import Split

log = logging.getLogger(__name__)


@dataclass
class Context:
    home: Home
    settings: Settings
    run_id: str
    only: str | None = None  # the one topic that a command was asked about
    progress: Progress = field(default=lambda _doing, _done, _total: None)
    split: "Split | None" = None  # the command's files, already read and parted among topics

    @cached_property
    def staging(self) -> Staging:
        return Staging(self.home, self.settings.staging)

    @property
    def run_folder(self) -> str:
        return self.staging.run_folder(self.run_id)

    def stored(self, con: Connection) -> list[StoredTopic]:
        return list(stored_topics(con, self.only).values())

    def configured(self, stored: StoredTopic) -> Topic:
        """The topic with its alerts, which are never stored."""
        return self.settings.topics.get(stored.name, stored.settings)

    def report(self, con: Connection, problem: Problem) -> None:
        record_problem(con, self.run_id, problem)

    @contextmanager
    def isolated(self, con: Connection, topic: str | None, stage: str) -> Iterator[None]:
        """Record a failure and go on, unless the warehouse itself has failed."""
        try:
            yield
        except STORAGE_FAILURES:
            raise
        except Exception as error:
            self.report(con, Problem(topic, stage, describe(error), isinstance(error, InputError)))


def describe(error: Exception) -> str:
    """The failure in a sentence. One that nobody foresaw is a bug, so its traceback is logged too."""
    if isinstance(error, MoodshiftError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, duckdb.OutOfMemoryException):
        return "DuckDB ran out of memory, or of disk to spill to. Free some space, or raise MOODSHIFT_MEMORY."
    log.error("Unexpected failure", exc_info=error)
    return f"{type(error).__name__}: {error}"
