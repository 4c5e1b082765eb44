"""Running a topic's detectors over what is new, and merging what they say into changes.

Results depend on the posts, the coverage and the settings alone. docs/detection.md explains the method.
"""

from pipeline.monitor.advancing import advance, prune, reopen, reset
from pipeline.monitor.cross_checks import cross_check
from pipeline.monitor.width import choose_bin

__all__ = ["advance", "choose_bin", "cross_check", "prune", "reopen", "reset"]
