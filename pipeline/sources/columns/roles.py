"""Which columns hold a post's text, id and author: by flag, else by name, else by content."""

from dataclasses import astuple, dataclass, replace

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.columns.time import time_share
from pipeline.sources.options import ReadOptions
from pipeline.sources.records.rows import NoSuchColumn, Table, find_column, listed, share


@dataclass(frozen=True)
class Columns:
    """`title` comes before the text, as in a Reddit submission. `fallback` stands in where it is empty."""

    text: str
    id: str | None = None
    author: str | None = None
    lang: str | None = None
    repost: str | None = None
    title: str | None = None
    fallback: str | None = None
    url: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in astuple(self) if name]


def is_sentiment140(table: Table) -> bool:
    sample = table.sample
    if table.has_header or sample.width != 6 or sample.is_empty():
        return False
    return bool(
        sample["1"].is_in(["0", "2", "4"]).all() and sample["3"].str.contains(r"^\w{3} \w{3} \d\d ").any()
    )


def choose_columns(table: Table, options: ReadOptions, taken: list[str]) -> Columns:
    """The columns other than the time, which is in `taken`."""
    sample = table.sample
    free = [name for name in sample.columns if name not in taken]

    def flagged(flag: str, wanted: str | None) -> str | None:
        return find_column(wanted, sample.columns, flag) if wanted else None

    def named(ranking: names.Ranking) -> str | None:
        found = [name for name in _named(free, ranking) if name != texts.text]
        return next((name for name in found if sample[name].count()), found[0] if found else None)

    text = flagged("--text-column", options.text_column)
    identity = flagged("--id-column", options.id_column)
    author = flagged("--author-column", options.author_column)
    if is_sentiment140(table):
        return Columns(text or "6", id=identity or "2", author=author or "5")
    texts = Columns(text) if text else _text_columns(sample, free)
    return replace(
        texts,
        id=identity or (named(names.ID) if table.has_header else _snowflakes(sample, free)),
        author=author or named(names.AUTHOR),
        lang=named(names.LANG),
        repost=named(names.REPOST),
        url=named(names.URL),
    )


def _snowflakes(sample: pl.DataFrame, free: list[str]) -> str | None:
    found = [name for name in free if share(sample[name].str.contains(r"^\d{17,20}$")) > 0.9]
    return found[0] if len(found) == 1 else None


def _text(sample: pl.DataFrame, free: list[str]) -> str:
    groups = names.ranked(free, names.TEXT)
    for group in groups:
        worded = [name for name in group if share(sample[name].str.contains(r"[^\d\s.,+-]")) > 0.5]
        if worded:
            return _only_text(sample, [name for name in worded if _is_prose(sample[name])] or worded)
    others = {name for ranking in (names.ID, names.AUTHOR, names.LANG) for name in _named(free, ranking)}
    unclaimed = [name for name in free if name not in others and names.ASIDE.isdisjoint(names.words(name))]
    if prose := [name for name in unclaimed if _is_prose(sample[name])]:
        hinted = [name for name in prose if not names.TEXT[1].isdisjoint(names.words(name))]
        return _only_text(sample, hinted or prose)
    if last_resort := _named(free, names.TEXT[:2] + names.VAGUE_TEXT):
        return last_resort[0]
    if len(free) == 1 and unclaimed and sample[free[0]].str.contains(r"\pL").any():
        return free[0]
    raise NoSuchColumn(f"No column looks like the text. It has {listed(sample.columns)}. Pass --text-column.")


def _named(columns: list[str], ranking: names.Ranking) -> list[str]:
    return [name for group in names.ranked(columns, ranking) for name in group]


def _text_columns(sample: pl.DataFrame, free: list[str]) -> Columns:
    keys = {names.key(name): name for name in free}
    if "selftext" in keys and "title" in keys and "body" not in keys:
        return Columns(keys["selftext"], title=keys["title"])
    # A flattened tweet has its whole text in a column that only long tweets fill.
    if (whole := _named(free, names.TEXT[:1])) and "text" in keys:
        return Columns(whole[0], fallback=keys["text"])
    return Columns(_text(sample, free))


def _is_prose(values: pl.Series) -> bool:
    """Whether many of `values` have several words, or a run of a script written without spaces."""
    filled = values.drop_nulls()
    wordy = filled.str.contains(r"\pL\S*\s+\S+\s+\S*\pL|[\p{Han}\p{Hiragana}\p{Thai}]{4}")
    return share(wordy) > 0.3 and time_share(filled) < 0.5


def _only_text(sample: pl.DataFrame, candidates: list[str]) -> str:
    if not all(sample[name].equals(sample[candidates[0]]) for name in candidates[1:]):
        raise InputError(f"Any of {listed(candidates)} could be the text. Pass --text-column.")
    return candidates[0]
