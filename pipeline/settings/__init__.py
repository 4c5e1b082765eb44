"""moodshift.toml, validated."""

from pipeline.settings.reading import amend_topic, load_schedules, load_settings, make_topic
from pipeline.settings.root import Settings
from pipeline.settings.topic import Topic

__all__ = ["Settings", "Topic", "amend_topic", "load_schedules", "load_settings", "make_topic"]
