"""[[topics.NAME.sources]]: the networks that a topic pulls from."""

from pipeline.settings.base import Section


class Source(Section):
    type: str

    @property
    def name(self) -> str:
        """Names the cursor and the coverage, so it differs whenever the query does."""
        return self.type
