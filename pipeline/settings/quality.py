"""[topics.NAME.quality]: limits of the built-in checks, which of them block, and a topic's own."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from pipeline.errors import suggest
from pipeline.settings.base import Duration, Section

Share = Annotated[float, Field(ge=0, le=1)]
Severity = Literal["blocking", "warning"]

DEFAULT_SEVERITY: dict[str, Severity] = {
    "time_present": "blocking",
    "score_range": "blocking",
    "shares_sum": "blocking",
    "readable_rows": "blocking",
    "reject_share": "warning",
    "duplicate_share": "warning",
    "filtered_share": "warning",
    "lexicon_share": "warning",
    "bins_add_up": "blocking",
    "bin_scores": "blocking",
    "bins_unique": "blocking",
    "changes_inside_data": "blocking",
    "changes_in_order": "blocking",
    "changes_unique": "blocking",
    "freshness": "warning",
    "coverage": "warning",
}


class Expectation(Section):
    """Any expectation of Great Expectations, by its name and arguments."""

    type: str
    on: Literal["posts", "bins", "changes"] = "posts"
    kwargs: dict[str, Any] = Field(default_factory=dict)
    severity: Severity = "warning"
    name: str | None = None


class Quality(Section):
    max_age: Duration = 86_400
    min_coverage: Share = 0.95
    max_rejected: Share = 0.01
    max_duplicate: Share = 0.9
    max_filtered: Share = 0.5
    min_lexicon: Share = 0.2
    severity: dict[str, Severity] = Field(default_factory=dict)
    expectations: tuple[Expectation, ...] = ()

    @field_validator("severity")
    @classmethod
    def _known_checks(cls, given: dict[str, Severity]) -> dict[str, Severity]:
        for name in given:
            if name not in DEFAULT_SEVERITY:
                raise ValueError(f"{name!r} is not a check. {suggest(name, DEFAULT_SEVERITY)}")
        return given
