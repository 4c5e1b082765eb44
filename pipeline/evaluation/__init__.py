"""Measures of how well detections agree with known events. Arrays in, values out."""

from pipeline.evaluation.chance import clock
from pipeline.evaluation.matching import Tally, match, tally, tally_windows
from pipeline.evaluation.retrieval import retrieval_score
from pipeline.evaluation.scorecard import Scorecard
from pipeline.evaluation.segments import adjusted_rand, against_annotators, bcubed, covering, rand

__all__ = [
    "Scorecard",
    "Tally",
    "adjusted_rand",
    "against_annotators",
    "bcubed",
    "clock",
    "covering",
    "match",
    "rand",
    "retrieval_score",
    "tally",
    "tally_windows",
]
