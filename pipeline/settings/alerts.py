"""[[topics.NAME.alerts]]: who is told of what."""

from pipeline.settings.base import Section


class Alert(Section):
    url: str
