"""One round: every stage once, as a run of its own."""

import logging
from dataclasses import dataclass, field
from hashlib import sha256

from pipeline import clock
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.intake.batch import Order
from pipeline.progress import Progress
from pipeline.settings import Settings
from pipeline.stages import in_process, lifecycle
from pipeline.stages.context import Context, describe
from pipeline.warehouse.session import run, transaction
from pipeline.warehouse.writer import open_warehouse
from pipeline.watch.pacing import Pacing, impatient

log = logging.getLogger(__name__)

# The latest rounds keep their own rows in `runs` and `quality_checks`. Earlier ones are merged by the hour.
ROUNDS_KEPT = 20
# A failure whose message differs every time must not fill the table.
PROBLEMS_AN_HOUR = 20


@dataclass
class Rounds:
    home: Home
    only: str | None
    pacing: Pacing
    progress: Progress = field(default=lambda _doing, _done, _total: None)

    def run(self, settings: Settings) -> None:
        """Whatever fails is logged, and is tried again by the next round."""
        try:
            with lifecycle.command_run(self.home) as run_id:
                context = Context(self.home, impatient(settings), run_id, self.only, self.progress)
                in_process.run_stages(context, "watch", self._work)
                lifecycle.finish(self.home, run_id)
        except MoodshiftError as error:
            for line in str(error).splitlines():
                log.error("%s", line)
        except Exception as error:
            log.error("%s", describe(error))

    def _work(self, context: Context) -> None:
        in_process.pull_and_analyse(context, revise=self._revise)
        with open_warehouse(self.home) as con, transaction(con):
            self.pacing.note_failures(set(run(con, "watch/failing_sources").fetchall()))
            alive = list(lifecycle.living_commands(self.home))
            run(con, "watch/merge_batches")
            run(con, "watch/merge_rounds", kept=ROUNDS_KEPT, alive=alive, problems=PROBLEMS_AN_HOUR)

    def _revise(self, order: Order) -> Order | None:
        """A live source gives one batch an hour, as under the hourly DAG, however often it is pulled."""
        if order.kind != "live":
            return order
        if not self.pacing.take_turn(order.topic, order.source):
            return None
        hour = f"{order.topic}\n{order.source}\n{clock.now():%Y%m%d%H}"
        return order.model_copy(update={"batch_id": sha256(hour.encode()).hexdigest()[:16]})
