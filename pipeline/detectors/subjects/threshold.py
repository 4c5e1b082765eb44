"""How surprising a subject must be to stand out among this topic's own."""

from collections.abc import Sequence

from pipeline.durations import WEEK

# Subjects come in far greater variety than volume or mood, and real ones use the allowance up as false
# ones do. So they get this part of `false_alarms`.
ALLOWANCE = 0.2
# The tail is read from this rank down, so that the few real events at the top do not hide the next one.
RANK = 20
# Beyond what has been seen, a subject twice as surprising is taken to be 2 to this power times as rare.
TAIL = 3.5


def threshold(surprises: Sequence[float], floor: float, seconds: float, per_week: float) -> float:
    """The surprise that would be passed at the allowed rate, if `seconds` gave these above `floor`.

    It follows Weissman, "Estimation of Parameters and Large Quantiles Based on the k Largest Observations".
    The subject that asks counts as one, so a short past gives a high threshold.
    """
    allowed = ALLOWANCE * per_week * seconds / WEEK
    ranked = sorted([*surprises, floor], reverse=True)
    rank = min(len(ranked), int(max(RANK, allowed)))
    return float(ranked[rank - 1] * (rank / allowed) ** (1 / TAIL))
