"""What `moodshift watch` watches: moodshift.toml and the flags together."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import Any

from pipeline.cli.running import carry_out_run, with_topic
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.intake.recipe import Recipe
from pipeline.settings import Settings, amend_topic, load_settings
from pipeline.sources.inbox import signature
from pipeline.stages import recomputing
from pipeline.warehouse.topics import stored_topics
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)

# They need no login, and look for the topic's keywords.
OPEN_SOURCES = [{"type": "jetstream"}, {"type": "hackernews"}]
_LONGEST_NAME = 60


class WatchedSettings:
    """Settings that cannot work are refused at the start. Later, the last good ones stay in force."""

    def __init__(
        self, home: Home, topic: str | None, keywords: list[str], flags: Mapping[str, Any], url: str | None
    ) -> None:
        self._home, self._keywords, self._url = home, keywords, url
        self._flags = {**flags, "keywords": keywords} if keywords else flags
        self.only = ", ".join(keywords)[:_LONGEST_NAME].strip() if keywords and topic is None else topic
        self._read_from = signature(home.settings)
        self._settings = self._read()
        if self.only is not None and self.only not in self._listed:
            self._follow_flags(self.only)

    def current(self) -> Settings:
        if (file := signature(self._home.settings)) != self._read_from:
            try:
                self._settings, self._read_from = self._read(), file
            except InputError as error:
                log.error("The settings stay as they were: %s", error)
        return self._settings

    def _read(self) -> Settings:
        home, settings = self._home, load_settings(self._home)
        if not (self._keywords or settings.topics or self.only or any(home.path.glob("inbox/*"))):
            raise InputError(
                "There is nothing to watch. Give --keywords, or write settings with `moodshift init`."
            )
        self._listed = set(settings.topics)
        if self.only is not None or any(value is not None for value in self._flags.values()):
            new = self.only is not None and (bool(self._keywords) or home.inbox(self.only).is_dir())
            settings, self.only = with_topic(home, settings, self.only, self._flags, new=new)
            topic = settings.topics[self.only]
            if self._keywords and not topic.sources:
                topic = amend_topic(topic, {"sources": OPEN_SOURCES})
                settings = settings.model_copy(update={"topics": {**settings.topics, self.only: topic}})
        reports = settings.reports.model_copy(update={"url": settings.reports.url or self._url})
        return settings.model_copy(update={"reports": reports})

    def _follow_flags(self, name: str) -> None:
        """As in `moodshift run`, a topic that flags alone describe is recomputed when they change."""
        with open_warehouse(self._home) as con:
            stored = stored_topics(con, name).get(name)
        if not stored:
            return
        topic = self._settings.topics[name]
        recipe = Recipe.of(topic, self._home, stored.edition_for(topic))
        if stored.differences(recipe.topic, recipe.scorer.fingerprint):
            work = partial(recomputing.follow_flags, name=name)
            carry_out_run(self._home, self._settings, name, "recompute", work)
