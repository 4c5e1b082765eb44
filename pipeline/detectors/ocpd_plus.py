"""`ocpd` with a line in place of a level, so that a steady drift is no change.

Goutte et al., "EuroGames16: evaluating change detection in online conversation".
"""

from pydantic import Field

from pipeline.detectors.ocpd import SHAPE, VAR_LEVEL, Detector, RunOptions
from pipeline.detectors.ocpd_runs import Model

__all__ = ["Detector", "Options"]

# The adaptive prior on a slope: about a third of the noise at each point.
VAR_SLOPE = 0.1


class Options(RunOptions):
    precision: float | None = Field(None, gt=0)

    def model(self) -> Model:
        if self._adaptive(self.precision):
            return self._model(True, 0.0, VAR_LEVEL, VAR_SLOPE, SHAPE, 0.0)
        variance = 1 / (self.precision or 0.01)
        model = self._model(False, 0.0, variance, variance, self.a or 0.001, self.b or 0.001)
        # Priors this vague on three parameters make any new run too dear, by an arbitrary factor.
        return model._replace(trains_first=True)
