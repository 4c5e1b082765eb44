"""The checks on a topic's collection: is it fresh, and how much of the last week was seen."""

import polars as pl

from pipeline.durations import HOUR, format_duration
from pipeline.quality.checks import Check, Checks, Result
from pipeline.quality.engine import Validator
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, records

# With no new posts, a result is checked again after this long, so that each day's digest has it.
RESULT_STANDS = 6 * HOUR


def check_health(validator: Validator, con: Connection, topic: Topic, *, changed: bool) -> list[Result]:
    """Where the topic has not `changed`, its last results stand for as long as they could not differ."""
    checks, quality = Checks(topic.quality), topic.quality
    [health] = records(con, "quality/health", topic=topic.name)
    listed = [
        checks.share(
            "coverage",
            "of the last seven days to be covered",
            "`gaps` says when and why. A gap is never a change. `moodshift check` tries the sources.",
            least=quality.min_coverage,
        )
    ]
    # Files given on the command line are not expected to keep coming.
    if health.pop("has_sources"):
        expected = f"a post in the last {format_duration(quality.max_age)}"
        advice = "`moodshift check` tries the sources. If the topic is just quiet, raise max_age."
        listed.append(
            checks.figure("freshness", expected, advice, "{:,.1f} hours old", None, quality.max_age / HOUR)
        )
    if not changed and (standing := _standing_results(con, topic.name, listed, health)):
        return standing
    summary = pl.DataFrame([health], schema=dict.fromkeys(health, pl.Float64))
    return validator.validate(f"{topic.name}: health", [summary], listed)


def _standing_results(
    con: Connection, topic: str, checks: list[Check], figures: dict[str, float | None]
) -> list[Result]:
    """The recent results of these very checks, unless a figure has crossed its limit since."""
    recorded = records(con, "quality/last_health", topic=topic, age=RESULT_STANDS)
    standing = [
        Result(check, last["status"], last["observed"], last["value"], last["checked_at"])
        for check in checks
        for last in recorded
        if (last["expectation"], last["expected"]) == (check.name, check.expected)
        and last["status"] != "error"
        and _side(check, last["value"]) == _side(check, figures[check.name])
    ]
    return standing if len(standing) == len(checks) else []


def _side(check: Check, figure: float | None) -> bool | None:
    least, most = check.kwargs["min_value"], check.kwargs["max_value"]
    return None if figure is None else (least is None or figure >= least) and figure <= most
