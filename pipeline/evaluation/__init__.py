"""Measures of how well detections agree with known events. Arrays in, values out."""

from pipeline.evaluation.chance import clock
from pipeline.evaluation.matching import Tally, match, tally, tally_windows

__all__ = ["Tally", "clock", "match", "tally", "tally_windows"]
