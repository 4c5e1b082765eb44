"""What `moodshift watch` prints: the live view on a terminal, else each new change as it is found."""

import logging
import re
import sys
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress

from rich.console import Console
from rich.live import Live

from pipeline.cells import printable
from pipeline.cli.options import Format
from pipeline.cli.output import print_rows
from pipeline.clock import iso
from pipeline.durations import MINUTE
from pipeline.watch.snapshot import Row, Snapshot
from pipeline.watch.view import View, headline

log = logging.getLogger(__name__)

COLUMNS = [
    *("topic", "change_id", "started_at", "detected_at", "signal", "direction", "status"),
    *("confidence", "importance", "headline", "summary", "terms"),
]
# A warning that every round gives again is logged this often.
REPEAT_AFTER = 10 * MINUTE


def show_rounds(rounds: Generator[Snapshot, None, None], view: View, format: Format) -> None:
    with closing(rounds):
        console = Console()
        if format is Format.table and sys.stdout.isatty() and not console.is_dumb_terminal:
            _show_live(rounds, view, console)
            return
        log.info("Watching. Ctrl-C stops it. Report: %s", view.report)
        with _logging_to(_Unrepeated(logging.getLogger("pipeline").handlers)):
            if format is Format.table:
                for change in _new_changes(rounds):
                    told = f"{iso(change['started_at'])} {change['topic']}: {headline(change)}"
                    print(printable(" ".join(f"{told} | {change['summary'] or ''}".split())))
            else:
                rows = ([change[name] for name in COLUMNS] for change in _new_changes(rounds))
                print_rows(COLUMNS, rows, format)
        log.info("Stopped.")


def _show_live(rounds: Iterable[Snapshot], view: View, console: Console) -> None:
    notes = _Notes()
    with _logging_to(notes), Live(view, console=console, refresh_per_second=2, vertical_overflow="crop"):
        for _ in rounds:
            view.notes, notes.said = notes.said, []
        view.has_stopped = True


def _new_changes(rounds: Iterator[Snapshot]) -> Iterator[Row]:
    known = None
    with suppress(KeyboardInterrupt):  # so that a JSON array is closed
        for snapshot in rounds:
            changes = {(change["topic"], change["change_id"]): change for change in snapshot.changes}
            yield from (change for key, change in changes.items() if known is not None and key not in known)
            sys.stdout.flush()
            known = set(changes)


@contextmanager
def _logging_to(handler: logging.Handler) -> Iterator[None]:
    logger = logging.getLogger("pipeline")
    before, logger.handlers = logger.handlers, [handler]
    try:
        yield
    finally:
        logger.handlers = before


class _Notes(logging.Handler):
    """The warnings of the round in progress."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.said: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append(record.getMessage())


class _Unrepeated(logging.Handler):
    """Passes on what has not been said lately. Warnings that differ only in their figures count as one."""

    def __init__(self, handlers: list[logging.Handler]) -> None:
        super().__init__()
        self._handlers = handlers
        self._said_at: dict[str, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        message, now = record.getMessage(), time.monotonic()
        gist = re.sub(r"\d+", "", message) if record.levelno >= logging.WARNING else message
        self._said_at = {said: at for said, at in self._said_at.items() if now - at < REPEAT_AFTER}
        if gist not in self._said_at:
            self._said_at[gist] = now
            for handler in self._handlers:
                handler.handle(record)
