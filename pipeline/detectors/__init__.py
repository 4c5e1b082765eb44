"""Change-point detectors behind one interface: arrays in, `Change` records out.

`detect` analyses a whole series; `Stream` feeds an online method piece by piece. Importing this package
loads no method: each is imported, and compiled, when first used.
"""

from pipeline.detectors.change import Change
from pipeline.detectors.dispatch import detect
from pipeline.detectors.registry import METHODS, Method, find_method
from pipeline.detectors.stream import Stream

__all__ = ["METHODS", "Change", "Method", "Stream", "detect", "find_method"]
