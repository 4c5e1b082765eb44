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
    """Entities decoded once, accents composed, line ends as LF, and no space at either end.

    An empty or deleted post becomes null.
    """
    # In UTF-8 the combining accents all start with one byte, which is far quicker to look for.
    rows = (texts.str.contains(r"[&\r\x00]") | texts.cast(pl.Binary).bin.contains(b"\xcc")).arg_true()
    if len(rows):
        texts = texts.clone().scatter(rows, _unescape(texts.gather(rows)).str.normalize("NFC"))
    return blank_to_null(texts)


def without_markup(texts: pl.Series) -> pl.Series:
    """`texts` with those that are HTML from end to end, as Mastodon's are, turned into their words."""
    rows = (texts.str.starts_with("<p>") & texts.str.ends_with("</p>")).arg_true()
    return texts.clone().scatter(rows, list(map(strip_markup, texts.gather(rows)))) if len(rows) else texts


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
