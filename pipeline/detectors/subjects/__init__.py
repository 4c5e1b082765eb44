"""New subjects: words that many people begin to use, gathered into stories."""

from pipeline.detectors.subjects.finder import Finder
from pipeline.detectors.subjects.posts import Posts
from pipeline.detectors.subjects.story import Subject

__all__ = ["Finder", "Posts", "Subject"]
