"""Work for one task: the names of batches to pull, or of parts to score."""

from collections.abc import Iterable

Job = list[str]

# A task costs a second or two, and Airflow limits how many one step may fan out to.
MOST_JOBS = 16


def deal(names: Iterable[str]) -> list[Job]:
    listed = list(names)
    return [listed[first::MOST_JOBS] for first in range(min(len(listed), MOST_JOBS))]
