"""Text from posts and topic names, made unable to mention, link or format.

Apprise escapes text for the services that it knows to read HTML. This covers the rest: Markdown,
mentions, and chats that render whatever they are given, often behind a plain webhook.
"""

import re
from urllib.parse import quote

from pipeline.cells import printable

TITLE_CHARACTERS = 150
BODY_CHARACTERS = 1200

_ZERO_WIDTH_SPACE = "\u200b"
# @channel, <!here>, <#general>, <https://…|label>, <img …> and [label](https://…)
_MARKUP = re.compile(r"(?<=@)(?=\S)|(?<=<)(?=[!#@/A-Za-z])|(?<=\])(?=\()")
_MARKDOWN = re.compile(r"[\\*_~`|\[\]<>]|^[#+=-]|&(?=#?\w+;)", re.MULTILINE)


def plain_title(text: str) -> str:
    return _defused(" ".join(text.split()), TITLE_CHARACTERS)


def plain_body(text: str) -> str:
    return _defused(text, BODY_CHARACTERS)


def escape_markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", text)


def markdown_paragraphs(text: str) -> str:
    """Each line as a paragraph, since Markdown runs single lines together."""
    return "".join(f"{line}\n\n" for line in escape_markdown(text).splitlines() if line).removesuffix("\n")


def markdown_link(address: str) -> str:
    return address and f"[Open the report]({quote(address, safe='%/:?#@&=+,;')})"


def _defused(text: str, limit: int) -> str:
    short = text if len(text) <= limit else f"{text[: limit - 1]}…"
    return _MARKUP.sub(_ZERO_WIDTH_SPACE, printable(short))
