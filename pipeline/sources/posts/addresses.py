"""Where a post can be seen: the address that its export gives, or one that its id spells."""

import polars as pl

TWEET = "https://x.com/i/status/"

_WEB = r"""(?i)^https?://[^\s/<>"\x00-\x1f][^\s<>"\x00-\x1f]*$"""
_LONGEST = 2000
_SPELLED = {
    r"^at://([^/]+)/app\.bsky\.feed\.post/([^/#]+)$": "https://bsky.app/profile/${1}/post/${2}",
    r"^t3_([0-9a-z]+)$": "https://www.reddit.com/comments/${1}",
    r"^(/r/[^/]+/comments/.+)$": "https://www.reddit.com${1}",
}


def addresses(given: pl.Series, ids: pl.Series) -> pl.Series:
    """Each post's http or https address, or null. No other scheme is safe to make a link of."""
    urls = given.str.strip_chars().replace("", None).fill_null(ids) if given.count() else ids
    if not urls.str.contains("^[hHat/]").any():
        return urls.clear(len(urls))
    if urls.str.contains("^[at/]").any():
        for pattern, address in _SPELLED.items():
            urls = urls.str.replace(pattern, address)
    return urls.set(~(urls.str.contains(_WEB) & (urls.str.len_bytes() <= _LONGEST)).fill_null(False), None)
