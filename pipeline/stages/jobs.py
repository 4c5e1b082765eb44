"""Work for one task: the names of batches to pull, or of parts to score."""

from collections.abc import Iterable
from typing import TypeVar

Job = list[str]
Work = TypeVar("Work")

# A task costs a second or two, and Airflow limits how many one step may fan out to.
MOST_JOBS = 16


def deal(work: Iterable[Work]) -> list[list[Work]]:
    listed = list(work)
    return [listed[first::MOST_JOBS] for first in range(min(len(listed), MOST_JOBS))]
