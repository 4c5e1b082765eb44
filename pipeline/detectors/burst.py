"""A conversation going viral: the rises that `shift` finds, each with its peak and its end."""

from pipeline.detectors import shift
from pipeline.detectors.shift import Options

__all__ = ["Detector", "Options"]


class Detector(shift.Detector):
    name = "burst"
    directions = ("up",)
