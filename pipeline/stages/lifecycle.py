"""Opening and closing a run, and clearing up after one that died."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from pipeline import clock
from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home
from pipeline.stages.context import Context
from pipeline.warehouse import runs
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.session import run, transaction
from pipeline.warehouse.writer import open_warehouse

_COMMAND = "command."
_PROBLEMS_SHOWN = 20


@contextmanager
def command_run(home: Home) -> Iterator[str]:
    """A run id for this process, with a lock that shows other runs that it is alive."""
    run_id = f"{_COMMAND}{clock.now():%Y%m%dT%H%M%S}.{secrets.token_hex(4)}"
    home.locks.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(home.locks / run_id):
            yield run_id
    finally:
        (home.locks / run_id).unlink(missing_ok=True)


def begin(context: Context, kind: str) -> None:
    with open_warehouse(context.home) as con:
        alive = living_commands(context.home) | {context.run_id}
        for run_id, its_kind in run(con, "runs/unfinished").fetchall():
            # A DAG has one run at a time, so its earlier one has died.
            superseded = run_id.startswith(_COMMAND) or (
                its_kind == kind and not context.run_id.startswith(_COMMAND)
            )
            if superseded and run_id not in alive:
                runs.close_run(con, run_id, "interrupted")
        for (run_id,) in run(con, "runs/with_staging", run_id=context.run_id).fetchall():
            context.staging.remove(context.staging.run_folder(run_id))
            run(con, "runs/note_staging", run_id=run_id, staged=False)
        with transaction(con):
            run(con, "runs/open", run_id=context.run_id, kind=kind)


def finish(home: Home, run_id: str) -> None:
    with open_warehouse(home) as con:
        status = runs.status(con, run_id)
        if status is None:
            raise MoodshiftError("The run could not start. The log of its first task says why.")
        if status in ("running", "interrupted") and not runs.problems(con, run_id):
            runs.record_problem(
                con, run_id, runs.Problem(None, "finish", "The run stopped before it had published.")
            )
        if status != runs.outcome(con, run_id):
            publish_history(con, home, run_id)
        problems = runs.problems(con, run_id)
    if problems:
        lines = [
            f"{problem.topic}: {problem.message}" if problem.topic else problem.message
            for problem in problems
        ]
        if len(lines) > _PROBLEMS_SHOWN:
            lines[_PROBLEMS_SHOWN:] = [
                f"and {len(lines) - _PROBLEMS_SHOWN} more, listed in the table `problems`."
            ]
        raise (InputError if all(problem.bad_input for problem in problems) else MoodshiftError)(
            "\n".join(lines)
        )


def living_commands(home: Home) -> set[str]:
    alive = set()
    for path in home.locks.glob(f"{_COMMAND}*"):
        try:
            with FileLock(path, timeout=0), suppress(OSError):
                path.unlink()
        except Timeout:
            alive.add(path.name)
    return alive
