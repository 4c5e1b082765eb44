"""A check, its result, and the record of both."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from pipeline.settings.quality import DEFAULT_SEVERITY, Quality, Severity
from pipeline.warehouse.session import Connection, run

Status = Literal["passed", "failed", "empty", "error"]


@dataclass(frozen=True)
class Check:
    name: str
    type: str  # an expectation of Great Expectations
    kwargs: dict[str, Any]
    expected: str
    advice: str
    severity: Severity
    spelling: str = field(default="{:,.6g}")  # of the observed number


@dataclass(frozen=True)
class Result:
    check: Check
    status: Status
    observed: str
    value: float | None = None
    checked_at: datetime | None = None  # of an earlier run's result that still stands

    @property
    def blocks(self) -> bool:
        """A blocking check that crashed has vouched for nothing, so it blocks too."""
        return self.check.severity == "blocking" and self.status in ("failed", "error")

    def __str__(self) -> str:
        if self.status == "error":
            return f"the check {self.check.name} could not run ({self.observed})"
        return f"the check {self.check.name} expected {self.check.expected}, and found {self.observed}"


@dataclass(frozen=True)
class Checks:
    """Makes the built-in checks, with the severities that a topic has set."""

    quality: Quality

    def rows(self, name: str, type: str, expected: str, advice: str, **kwargs: Any) -> Check:
        return Check(name, type, kwargs, expected, advice, self._severity(name))

    def between(
        self, name: str, column: str, bounds: tuple[float | None, float | None], expected: str, advice: str
    ) -> Check:
        limits = {"min_value": bounds[0], "max_value": bounds[1]}
        return self.rows(
            name, "expect_column_values_to_be_between", expected, advice, column=column, **limits
        )

    def share(self, name: str, of: str, advice: str, *, least: float = 0, most: float = 1) -> Check:
        """A check on the column `name` of a one-row summary."""
        expected = f"at least {least * 100:g}% {of}" if least else f"at most {most * 100:g}% {of}"
        return self.figure(name, expected, advice, "{:.1%}", least, most)

    def figure(
        self, name: str, expected: str, advice: str, spelling: str, least: float | None, most: float
    ) -> Check:
        kwargs = {"column": name, "min_value": least, "max_value": most}
        return Check(
            name, "expect_column_max_to_be_between", kwargs, expected, advice, self._severity(name), spelling
        )

    def own(self, on: str) -> list[Check]:
        advice = "This is one of the topic's own expectations. Mend the data, or its entry in moodshift.toml."
        return [
            Check(
                own.name or own.type,
                own.type,
                own.kwargs,
                ", ".join(f"{key} = {value}" for key, value in own.kwargs.items()),
                advice,
                own.severity,
            )
            for own in self.quality.expectations
            if own.on == on
        ]

    def _severity(self, name: str) -> Severity:
        return self.quality.severity.get(name, DEFAULT_SEVERITY[name])


def record_results(
    con: Connection,
    run_id: str,
    topic: str,
    suite: str,
    results: Iterable[Result],
    batch_id: str | None = None,
) -> None:
    rows = [
        {
            "expectation": result.check.name,
            "severity": result.check.severity,
            "status": result.status,
            "observed": result.observed,
            "value": result.value,
            "expected": result.check.expected,
            "advice": result.check.advice,
            "checked_at": result.checked_at,
        }
        for result in results
    ]
    if rows:
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        run(con, "quality/record", run_id=run_id, topic=topic, suite=suite, batch_id=batch_id, **columns)


def blockers(results: Iterable[Result]) -> str:
    """Why the data is held back; empty where it is not."""
    return "; ".join(str(result) for result in results if result.blocks)
