"""The columns that Moodshift 1.0 chose, which gave the posts that it stored their identity.

Nothing is read by these rules any more. They let a file that 1.0 loaded be recognised, so they never change.
"""

from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.columns.roles import Columns, is_sentiment140, snowflakes
from pipeline.sources.columns.time import TimeColumns, are_times, has_clock, only_time, time_share, with_clock
from pipeline.sources.options import ReadOptions
from pipeline.sources.records.rows import Table, share

_TEXT = names.ranking(
    "fulltext extendedtweetfulltext rawcontent fullcontent",
    "text tweet tweettext tweetcontent tweetbody content body message postmessage posttext postcontent "
    "postbody comment commenttext commentbody messagetext review reviewtext reviewbody selftext caption "
    "textoriginal hitsentence mentioncontent soundbitetext sentimenttext originaltweet recordtext "
    "tekst texte texto testo bericht nachricht inhalt inhoud mensaje mensagem contenu contenido kommentar",
    "tweets post posts comments sentence feedback textdisplay cleantext translatedtext",
    "snippet contentsnippet openingtext excerpt",
)
_VAGUE_TEXT = names.ranking("description summary title headline header subject")
_ID = names.ranking(
    "idstr tweetid statusid postid commentid messageid mentionid reviewid",
    "id uri guid uuid resourceid",
    "permalink postpermalink tweeturl posturl",
)
_AUTHOR = names.ranking(
    "screenname userscreenname username authorusername userusername authorhandle handle accountacct",
    "author authorname user authorscreenname fromuser auteur autor autore usuario benutzer",
    "name displayname authordisplayname account poster sender influencer page pagename from",
    "authorid userid",
)
_ASIDE = names.vocabulary(
    "user author account profile joined retrieved collected scraped crawled fetched exported updated edited",
    "modified quoted retweeted parent reply id ids url link permalink count followers bio location",
    "source birth",
)


@dataclass(frozen=True)
class FormerColumns:
    """`title` came before the text, and `fallback` stood in where the text was empty."""

    time: TimeColumns
    text: str
    id: str | None = None
    author: str | None = None
    title: str | None = None
    fallback: str | None = None

    @property
    def names(self) -> list[str]:
        others = (self.text, self.id, self.author, self.title, self.fallback)
        return self.time.names + [name for name in others if name]


def former_columns(table: Table, options: ReadOptions, time: TimeColumns, now: Columns) -> FormerColumns:
    """Where 1.0 asked for a flag, the user is taken to have named today's column."""
    if table.former:
        return FormerColumns(TimeColumns(table.former[0]), table.former[1])
    if is_sentiment140(table):
        return FormerColumns(time, now.text.main, now.id, now.author)
    sample = table.sample.drop(table.added)
    if not options.time_column:
        with suppress(InputError):
            time = with_clock(table, _time(sample) or time.date)
    free = [name for name in sample.columns if name not in time.names]
    text, title, fallback = (None, None, None) if options.text_column else _texts(sample, free)
    text = text or now.text.main

    def named(groups: names.Ranking) -> str | None:
        found = [name for name in _named(free, groups) if name != text]
        return next((name for name in found if sample[name].count()), None)

    identity = named(_ID) if table.has_header else snowflakes(sample, free)
    author = now.author if options.author_column else named(_AUTHOR)
    return FormerColumns(time, text, now.id if options.id_column else identity, author, title, fallback)


def _named(columns: list[str], groups: names.Ranking) -> list[str]:
    return [name for group in names.ranked(columns, groups) for name in group]


def _time(sample: pl.DataFrame) -> str | None:
    groups = names.ranked(sample.columns, names.TIME[:-1])
    readable = [[name for name in group if time_share(sample[name]) > 0] for group in groups]
    precise = [[name for name in group if has_clock(sample[name])] for group in readable]
    if group := next(filter(None, precise + readable), None):
        return only_time(sample, [name for name in group if time_share(sample[name]) > 0.5] or group)
    own = [name for name in sample.columns if _ASIDE.isdisjoint(names.words(name))]
    found = [name for name in own if time_share(sample[name], by_content=True) > 0.5]
    spelled = [name for name in found if not sample[name].str.contains(r"^\d+$").all()]
    return only_time(sample, spelled or found) if found else None


def _texts(sample: pl.DataFrame, free: list[str]) -> tuple[str | None, str | None, str | None]:
    """The text, the title and the fallback."""
    keys = {names.key(name): name for name in free}
    if "selftext" in keys and "title" in keys and "body" not in keys:
        return keys["selftext"], keys["title"], None
    if (whole := _named(free, _TEXT[:1])) and "text" in keys:
        return whole[0], None, keys["text"]
    found = _text_candidates(sample, free)
    is_sure = found and all(sample[name].equals(sample[found[0]]) for name in found)
    return found[0] if is_sure else None, None, None


def _text_candidates(sample: pl.DataFrame, free: list[str]) -> list[str]:
    for group in names.ranked(free, _TEXT):
        if worded := [name for name in group if share(sample[name].str.contains(r"[^\d\s.,+-]")) > 0.5]:
            return [name for name in worded if _is_prose(sample[name])] or worded
    claimed = _named(free, _ID + _AUTHOR + names.LANG)
    own = [name for name in free if name not in claimed and _ASIDE.isdisjoint(names.words(name))]
    prose = [name for name in own if _is_prose(sample[name])]
    hinted = [name for name in prose if not _TEXT[1].isdisjoint(names.words(name))]
    return hinted or prose or _named(free, _TEXT[:2] + _VAGUE_TEXT)[:1]


def _is_prose(values: pl.Series) -> bool:
    wordy = values.str.contains(r"\pL\S*\s+\S+\s+\S*\pL|[\p{Han}\p{Hiragana}\p{Thai}]{4}")
    return share(wordy) > 0.3 and not are_times(values)
