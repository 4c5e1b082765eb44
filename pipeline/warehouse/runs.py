"""The record of runs and of what went wrong in them."""

from dataclasses import dataclass

from pipeline.warehouse.session import Connection, records, run


@dataclass(frozen=True)
class Problem:
    topic: str | None
    stage: str
    message: str
    bad_input: bool = False


def record_problem(con: Connection, run_id: str, problem: Problem) -> None:
    run(con, "runs/add_problem", run_id=run_id, **vars(problem))


def problems(con: Connection, run_id: str) -> list[Problem]:
    return [Problem(**row) for row in records(con, "runs/problems", run_id=run_id)]


def outcome(con: Connection, run_id: str) -> str:
    return "failed" if problems(con, run_id) else "succeeded"


def status(con: Connection, run_id: str) -> str | None:
    rows = run(con, "runs/status", run_id=run_id).fetchall()
    return str(rows[0][0]) if rows else None


def close_run(con: Connection, run_id: str, status: str) -> None:
    run(con, "runs/close", run_id=run_id, status=status)
