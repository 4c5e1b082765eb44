"""`moodshift run FILE --topic-column NAME`: a topic for each value of a column."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from pipeline.cli.running import carry_out_run, known_topics, with_flags
from pipeline.home import Home
from pipeline.settings import Settings, make_topic
from pipeline.sources.options import ReadOptions
from pipeline.sources.split import split_files
from pipeline.stages import in_process, recomputing
from pipeline.stages.context import Context
from pipeline.wording import counted

log = logging.getLogger(__name__)

_READING = [field.name for field in fields(ReadOptions) if field.name != "extra_columns"]


def run_by_column(
    home: Home,
    settings: Settings,
    files: Sequence[Path],
    column: str,
    flags: Mapping[str, Any],
    then: Callable[[Context], None],
) -> None:
    options = ReadOptions.of(with_flags(make_topic({"name": "any"}), flags))
    known = known_topics(home, settings)
    with split_files(files, column, options, known) as split:
        topics = {}
        for name in split.topics:
            topic = with_flags(known.get(name) or make_topic({"name": name}), flags)
            if unused := [key for key in _READING if getattr(topic, key) != getattr(options, key)]:
                log.warning(
                    "%s: its %s in moodshift.toml is not used, since the file is read once for all topics. "
                    "Give it as a flag if this file needs it.",
                    name,
                    ", ".join(unused),
                )
            topics[name] = topic.model_copy(update={key: getattr(options, key) for key in _READING})
        log.info("The column %s gives %s.", column, counted(len(topics), "topic"))

        def work(context: Context) -> None:
            for name in sorted(topics.keys() & known.keys() - settings.topics.keys()):
                recomputing.follow_flags(context, name)
            in_process.pull_and_analyse(replace(context, split=split), files)

        widened = settings.model_copy(update={"topics": settings.topics | topics})
        carry_out_run(home, widened, None, "command", work, then)
