"""The checks on a topic's new bins and changes before they are published."""

from datetime import datetime

from pipeline.clock import floor_time
from pipeline.quality.checks import Check, Checks, Result
from pipeline.quality.engine import Validator
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, query

_RECOMPUTE = (
    "The last good history stays in place. `moodshift recompute` builds the topic again from its posts."
)
_UNIQUE = "expect_column_values_to_be_unique"
_IN_SET = "expect_column_values_to_be_in_set"


def check_outputs(
    validator: Validator, con: Connection, topic: Topic, bin_seconds: int, since: datetime
) -> list[Result]:
    checks, since = Checks(topic.quality), floor_time(since, bin_seconds)
    bins = query(con, "quality/bins", topic=topic.name, since=since, bin_seconds=bin_seconds).pl()
    changes = query(con, "quality/changes", topic=topic.name, since=since).pl()
    return [
        *validator.validate(f"{topic.name}: bins", [bins], [*_bin_checks(checks), *checks.own("bins")]),
        *validator.validate(
            f"{topic.name}: changes", [changes], [*_change_checks(checks), *checks.own("changes")]
        ),
    ]


def _bin_checks(checks: Checks) -> list[Check]:
    return [
        checks.between(
            "bins_add_up", "posts_amiss", (0, 0), "bins that add up to the stored posts", _RECOMPUTE
        ),
        _holds(
            checks,
            "bin_scores",
            "scores_sound",
            "means within their posts' scores, and shares that add up to 1",
        ),
        checks.rows("bins_unique", _UNIQUE, "one row for each bin", _RECOMPUTE, column="bin_start"),
    ]


def _change_checks(checks: Checks) -> list[Check]:
    return [
        _holds(checks, "changes_inside_data", "inside_data", "changes within the time that was collected"),
        _holds(checks, "changes_in_order", "in_order", "changes that start before they are detected or end"),
        checks.rows("changes_unique", _UNIQUE, "one row for each change", _RECOMPUTE, column="change_id"),
    ]


def _holds(checks: Checks, name: str, column: str, expected: str) -> Check:
    return checks.rows(name, _IN_SET, expected, _RECOMPUTE, column=column, value_set=[True])
