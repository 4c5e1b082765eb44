"""`moodshift init`."""

import json
import logging
from importlib.resources import files

import typer

from pipeline.cli.options import HomeOption, TopicOption
from pipeline.errors import InputError
from pipeline.home import Home

log = logging.getLogger(__name__)


def init(home: HomeOption = None, topic: TopicOption = None) -> None:
    """Write a commented moodshift.toml, and make the topic's inbox."""
    from pipeline.settings import make_topic

    place, name = Home.locate(home), make_topic({"name": "default" if topic is None else topic}).name
    if place.settings.exists():
        raise InputError(f"{place.settings} is there already, and has been left as it is.")
    plain = name.isascii() and name.replace("-", "_").isidentifier()
    template = files("pipeline.settings").joinpath("template.toml").read_text(encoding="utf-8")
    key = name if plain else json.dumps(name, ensure_ascii=False)
    place.inbox(name).mkdir(parents=True, exist_ok=True)
    place.settings.write_text(template.replace("topics.default", f"topics.{key}"), encoding="utf-8")
    typer.echo(place.settings)
    log.info("Drop files into %s, then `moodshift run` once or `moodshift up` for good.", place.inbox(name))
