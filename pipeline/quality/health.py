"""The checks on a topic's collection: is it fresh, and how much of the last week was seen."""

import polars as pl

from pipeline.durations import HOUR, format_duration
from pipeline.quality.checks import Checks, Result
from pipeline.quality.engine import Validator
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, records


def check_health(validator: Validator, con: Connection, topic: Topic) -> list[Result]:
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
    summary = pl.DataFrame([health], schema=dict.fromkeys(health, pl.Float64))
    return validator.validate(f"{topic.name}: health", [summary], listed)
