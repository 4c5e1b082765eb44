"""Take out of a post what is not its author's prose."""

import polars as pl

_DOMAINS = "com|org|net|edu|gov|info|io|tv|ly|fm|co\\.uk|social"
# ASCII classes and boundaries keep the expression on the regex engine's fast path.
_ADDRESS = "|".join(
    [
        r"(?i-u:https?:/|\bwww\.)[!-~]*",
        r"(?-u:\B@\w+(?:[.@-]\w+)*\.(?:" + _DOMAINS + r")\b|\B@\w+(?:@[\w.-]+)?)",
        r"(?-u:\b[ur]/[\w-]{3,})",
        r"(?-u:\w[\w.+@-]*\.(?:(?:" + _DOMAINS + r")\b(?:/[!-~]*)?|[a-z]{2}/[!-~]+))",
    ]
)
_ENTITIES = {
    "&amp;": "&",
    "&lt;": "<",
    "&gt;": ">",
    "&quot;": '"',
    "&#39;": "'",
    "&#039;": "'",
    "&#x27;": "'",
    "&apos;": "'",
    "&rsquo;": "'",
    "&#8217;": "'",
    "&nbsp;": " ",
}


def prose(texts: pl.Series) -> pl.Series:
    """`texts` with HTML's escapes undone, and a lone @ in place of each link, handle and mail address."""
    return texts.str.replace_many(_ENTITIES).str.replace_all(_ADDRESS, " @ ")
