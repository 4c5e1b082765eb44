"""A post's text as its author wrote it, whatever the export did to it."""

import html
import html.entities
import re

import polars as pl

_GONE = ["", "[deleted]", "[removed]"]
_COMMON = {
    "&amp;": "&",
    "&lt;": "<",
    "&gt;": ">",
    "&quot;": '"',
    "&#39;": "'",
    "\r\n": "\n",
    "\r": "\n",
    "\0": "",
}
# Without its semicolon, "&copy=1" in a link is not an entity.
_ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});"
_ESCAPED = re.compile(rf"{_ENTITY}|\r\n?|\x00")

_UNSEEN = re.compile(r"<!--.*?(?:-->|\Z)|<(script|style)\b.*?(?:</\1\s*>|\Z)", re.DOTALL | re.IGNORECASE)
_TAG = re.compile(r"""</?([a-zA-Z][a-zA-Z0-9:]*+)(?:"[^"<]*+"|'[^'<]*+'|[^<>])*+>""")
_BREAKS = {
    **dict.fromkeys(["p", "div", "blockquote", "pre", "ul", "ol", "table", "h1", "h2", "h3", "h4"], "\n\n"),
    **dict.fromkeys(["br", "li", "tr", "hr"], "\n"),
    **dict.fromkeys(["td", "th"], " "),
}


def clean_texts(texts: pl.Series) -> pl.Series:
    """Entities decoded once, line ends as LF, no space at either end; null for an empty or deleted post."""
    rows = texts.str.contains(r"[&\r\x00]").arg_true()
    if len(rows):
        texts = texts.clone().scatter(rows, _unescape(texts.gather(rows)))
    return blank_to_null(texts)


def blank_to_null(values: pl.Series) -> pl.Series:
    stripped = values.str.strip_chars()
    return stripped.set(stripped.is_in(_GONE), None)


def strip_markup(markup: str) -> str:
    """The words of an HTML fragment, with its line breaks. Entities are left for `clean_texts`."""
    text = _TAG.sub(lambda tag: _BREAKS.get(tag[1].lower(), ""), _UNSEEN.sub("", markup))
    return re.sub(r"\n\s*\n", "\n\n", text).strip()


def _unescape(texts: pl.Series) -> pl.Series:
    plain = texts.str.replace_many(_COMMON, leftmost=True)
    rare = texts.str.count_matches(_ENTITY) > texts.str.count_matches("&(?:amp|lt|gt|quot|#39);")
    if rare.any():
        decoded = [_ESCAPED.sub(_decode, text) for text in texts.filter(rare)]
        plain = plain.scatter(rare.arg_true(), decoded)
    return plain


def _decode(match: re.Match[str]) -> str:
    escaped = match[0]
    if escaped.startswith("&#"):
        return html.unescape(escaped)
    return _COMMON.get(escaped, html.entities.html5.get(escaped[1:], escaped))
