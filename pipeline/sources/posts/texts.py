"""A post's text as its author wrote it, whatever the export did to it."""

import html
import html.entities
import re
from contextlib import suppress

import polars as pl

from pipeline.sources.chunk import storable
from pipeline.sources.records.pieces import PACKED, joined, literals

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
_TAG_NAMES = (
    "a|abbr|b|big|blockquote|body|br|center|cite|code|dd|del|div|dl|dt|em|figcaption|figure|font|h[1-6]|hr|"
    "html|i|img|ins|kbd|li|mark|o:p|ol|p|pre|q|s|script|small|span|strike|strong|style|sub|sup|table|tbody|td|"
    "th|thead|tr|tt|u|ul|wbr"
)
_IS_HTML = rf"<(?i:/(?:{_TAG_NAMES})\s*>|[bh]r\s*/?>|p>|img\s+\w+=)"
# Each attribute needs its value, which keeps "a<b and c>d" whole.
_KNOWN_TAG = re.compile(
    rf"""(?i)</?({_TAG_NAMES})(?:\s++[\w:-]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s<>]++))*+\s*+/?>"""
)
# A scorer ends a clause at a line's end, and "not<br>good" is one clause.
_BREAK_IN_SENTENCE = r"(\p{Ll}) ?<(?i:br)\s*/?> ?(\p{Ll})"
# The first byte of a UTF-8 sequence and the next, as Latin-1 or cp1252 shows them.
_MISREAD = "[\u00c2-\u00f4][\u0080-\u00bf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
# "perché……" and "AMANHÃ…" would be UTF-8 too, by chance. These come only from misreading.
_NEVER_TYPED = re.compile("[\x80-\x9f]|â€|ðŸ|[a-z][ÂÃ]")
_AS_BYTES = {
    ord(shown): byte for byte in range(128, 160) if (shown := bytes([byte]).decode("cp1252", "ignore"))
}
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


def repaired(texts: pl.Series) -> pl.Series:
    """`texts` with UTF-8 that was saved as Latin-1 or cp1252 put right: "isnâ€™t" is "isn’t" again."""
    # In UTF-8, each match starts with 0xC3 and has one of five other bytes, which are quicker to find.
    written = texts.str.join("").cast(pl.Binary).item()
    if 0xC3 not in written or not any(byte in written for byte in b"\xc2\xc5\xc6\xcb\xe2"):
        return texts
    suspects = texts.cast(pl.Binary).bin.contains(b"\xc3").arg_true()
    rows = suspects.filter(texts.gather(suspects).str.contains(_MISREAD))
    return texts.clone().scatter(rows, list(map(_repair, texts.gather(rows)))) if len(rows) else texts


def _repair(text: str) -> str:
    # ftfy is slow, and the common case is plain: the whole text was misread, once.
    if _NEVER_TYPED.search(text):
        with suppress(UnicodeError):
            mended = text.translate(_AS_BYTES).encode("latin-1").decode()
            if not re.search(_MISREAD, mended):
                return mended
    from ftfy import fix_encoding

    return fix_encoding(text)


def unpacked(texts: pl.Series) -> pl.Series:
    """`texts` with the words in place of a list of pieces or of bytes that a script wrote into a cell."""
    rows = texts.str.contains(PACKED).arg_true()
    return texts.clone().scatter(rows, list(map(_unpack, texts.gather(rows)))) if len(rows) else texts


def _unpack(cell: str) -> str:
    if not (pieces := literals(cell)):
        return cell
    return storable(pieces[0].decode(errors="replace") if type(pieces[0]) is bytes else joined(pieces))


def without_markup(texts: pl.Series) -> pl.Series:
    """`texts` less their HTML tags. It takes a closing tag or a line break to show that a text is HTML."""
    rows = texts.str.contains(_IS_HTML).arg_true()
    if rows.is_empty():
        return texts
    marked = without_paragraphs(texts.gather(rows)).str.replace_all(_BREAK_IN_SENTENCE, "$1 $2")
    return texts.clone().scatter(rows, [strip_markup(text, _KNOWN_TAG) for text in marked])


def without_paragraphs(texts: pl.Series) -> pl.Series:
    """`texts` with those that are HTML from end to end, as Mastodon's are, turned into their words."""
    if not (opened := texts.str.starts_with("<p>")).any():
        return texts
    rows = (opened & texts.str.ends_with("</p>")).arg_true()
    return texts.clone().scatter(rows, list(map(strip_markup, texts.gather(rows)))) if len(rows) else texts


def blank_to_null(values: pl.Series) -> pl.Series:
    if not values.count():
        return values
    stripped = values.str.strip_chars()
    return stripped.set(stripped.is_in(_GONE), None)


def strip_markup(markup: str, tags: re.Pattern[str] = _TAG) -> str:
    """The words of an HTML fragment, with its line breaks. Entities are left for `clean_texts`."""
    text = tags.sub(lambda tag: _BREAKS.get(tag[1].lower(), ""), _UNSEEN.sub("", markup))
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
