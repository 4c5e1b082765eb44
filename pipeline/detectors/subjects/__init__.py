"""New subjects: words that many people begin to use, gathered into stories."""

from pipeline.detectors.subjects.finder import Alarm, Finder, Posts
from pipeline.detectors.subjects.story import Subject

__all__ = ["Alarm", "Finder", "Posts", "Subject"]
