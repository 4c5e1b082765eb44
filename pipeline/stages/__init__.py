"""The steps of a run, which the DAGs and `moodshift run` both call.

`pull` and `score` run on any worker; the others use the warehouse. Arguments and results are plain JSON
and hold no secret. Each step imports what it needs when called, so that parsing a DAG stays cheap.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from pipeline.home import Home
from pipeline.stages.jobs import Job, deal

if TYPE_CHECKING:
    from pipeline.stages.context import Context


def _context(home: Home, run_id: str = "") -> "Context":
    from pipeline.settings import load_settings
    from pipeline.stages.context import Context

    return Context(home, load_settings(home), run_id)


def begin(home: Home, run_id: str, kind: str) -> None:
    """Open a run that pulls nothing."""
    from pipeline.stages import lifecycle

    lifecycle.begin(_context(home, run_id), kind)


def plan(home: Home, run_id: str, kind: str) -> list[Job]:
    """Open a run, and order a batch from each live source and each new inbox file."""
    from pipeline.stages import lifecycle, planning, pulling

    context = _context(home, run_id)
    lifecycle.begin(context, kind)
    groups = pulling.together(context, planning.plan(context))
    return [[batch.folder for group in job for batch in group] for job in deal(groups)]


def pull(home: Home, job: Job, credential: Callable[[str], str | None] | None = None) -> list[Job]:
    """Stage the job's batches as parts."""
    from pipeline.stages import pulling

    return deal(pulling.pull(_context(home), job, credential))


def regroup(pulled: Iterable[list[Job] | None]) -> list[Job]:
    """Share out the parts of all pulls."""
    return deal(part for jobs in pulled for job in jobs or () for part in job)


def score(home: Home, job: Job) -> None:
    """Filter and score the job's parts."""
    from pipeline.stages import scoring

    context = _context(home)
    for part in job:
        scoring.score_staged(context, part)


def load(home: Home, run_id: str) -> None:
    """Check each staged batch, and store its new posts."""
    from pipeline.stages import loading

    loading.load(_context(home, run_id))


def analyse(home: Home, run_id: str) -> None:
    """Bin, roll up, detect on both horizons, merge and explain."""
    from pipeline.stages import analysis

    analysis.analyse(_context(home, run_id))


def review(home: Home, run_id: str) -> None:
    """Cross-check CUSUM's changes offline, and bring the states up to date."""
    from pipeline.stages import nightly

    nightly.review(_context(home, run_id))


def upkeep(home: Home, run_id: str) -> None:
    """Expire what is past keeping, and back up."""
    from pipeline.stages import nightly

    nightly.upkeep(_context(home, run_id))


def publish(home: Home, run_id: str) -> None:
    """Check the outputs, then publish the history, the reports and the alerts."""
    from pipeline.stages import publishing

    publishing.publish(_context(home, run_id))


def digest(home: Home, run_id: str) -> None:
    """Write the day's digest and data-quality summary."""
    from pipeline.stages import nightly

    nightly.digest(_context(home, run_id))


def stage_texts(
    home: Home, run_id: str, topic: str, since: str | None = None, until: str | None = None
) -> list[Job]:
    """Before `recompute`: share out the texts that a model must score, so that the writer loads none."""
    from pipeline.stages import recomputing

    return deal(recomputing.stage_texts(_context(home, run_id), topic, since, until))


def recompute(
    home: Home, run_id: str, topic: str, since: str | None = None, until: str | None = None
) -> None:
    """Score a topic's stored posts again under its present settings."""
    from pipeline.stages import recomputing

    recomputing.apply(_context(home, run_id), topic, since, until)


def finish(home: Home, run_id: str) -> None:
    """Close the run, and raise if anything in it failed."""
    from pipeline.stages import lifecycle

    lifecycle.finish(home, run_id)
