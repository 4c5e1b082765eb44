"""A progress bar on stderr, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from pipeline.progress import shown_on


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    from rich import progress
    from rich.console import Console

    from pipeline.cells import printable

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[count]}"),
        progress.TimeElapsedColumn(),
    )
    hidden = not sys.stderr.isatty()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, disable=hidden) as bar:
        task = bar.add_task("Starting", total=None, count="")

        def show(doing: str, done: int, total: int | None) -> None:
            count = f"{done / total:.0%}" if total else f"{done:,} rows" if done else ""
            bar.tasks[0].total = total  # `update` cannot go back to an unknown total
            bar.update(task, description=printable(doing)[:60], completed=done, count=count)

        with nullcontext() if hidden else shown_on(show):
            yield show
