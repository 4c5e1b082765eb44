"""Which column holds what: by flag, else by name and content together."""

from dataclasses import dataclass
from itertools import takewhile

import polars as pl

from pipeline.sources import names
from pipeline.sources.columns.content import filled
from pipeline.sources.columns.nesting import Field, field_of
from pipeline.sources.columns.text import TextColumns, choose_text, flagged_text
from pipeline.sources.options import ReadOptions
from pipeline.sources.records.rows import Table, find_column, own_share, share

# Edited posts share an id with their earlier selves, but far fewer than this leaves room for.
_OWN_IDS = 0.9


@dataclass(frozen=True)
class Columns:
    """The columns other than the time. `other_authors` stand in where a row has no author."""

    text: TextColumns
    id: str | None = None
    author: str | None = None
    lang: str | None = None
    repost: str | None = None
    url: str | None = None
    other_authors: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        others = (self.id, self.author, self.lang, self.repost, self.url, *self.other_authors)
        return self.text.names + [name for name in others if name]


def is_sentiment140(table: Table) -> bool:
    sample = table.sample
    if table.has_header or sample.width != 6 or sample.is_empty():
        return False
    return bool(
        sample["1"].is_in(["0", "2", "4"]).all() and sample["3"].str.contains(r"^\w{3} \w{3} \d\d ").any()
    )


def flagged(table: Table, flag: str, wanted: str | None) -> str | None:
    return find_column(wanted, table.sample.columns, flag, table.notes) if wanted else None


def choose_columns(table: Table, options: ReadOptions, taken: list[str]) -> Columns:
    """The columns other than those in `taken`, which hold the time."""
    sample = table.sample
    free = [name for name in sample.columns if name not in taken]
    wanted = flagged(table, "--text-column", options.text_column)
    identity = flagged(table, "--id-column", options.id_column)
    author = flagged(table, "--author-column", options.author_column)
    if is_sentiment140(table):
        return Columns(flagged_text(wanted or "6", table), id=identity or "2", author=author or "5")
    text = flagged_text(wanted, table) if wanted else choose_text(table, free)
    free = [name for name in free if name not in text.names]
    post = field_of(text.main)

    def named(groups: names.Ranking) -> list[str]:
        return _named({name: field_of(name) for name in free}, groups, post)

    people = _named({name: _as_person(field_of(name)) for name in free}, names.AUTHOR, post)
    # "Name" may be a product's or a page's, so it is no stand-in for a better column.
    people = [name for name in people if name == _best_filled(sample, people) or not _is_vague(name)]
    links = [name for name in named(names.URL) if share(sample[name].str.contains("^(?:http|/r/)")) > 0.5]
    return Columns(
        text,
        id=identity or (_id(sample, named(names.ID), text) if table.has_header else snowflakes(sample, free)),
        author=author or next(iter(people), None),
        other_authors=() if author else tuple(people[1:]),
        lang=_best_filled(sample, named(names.LANG)),
        repost=_best_filled(sample, named(names.REPOST)),
        url=_best_filled(sample, [name for name in links if _is_own(sample, name, text)]),
    )


def snowflakes(sample: pl.DataFrame, free: list[str]) -> str | None:
    found = [name for name in free if share(sample[name].str.contains(r"^\d{17,20}$")) > 0.9]
    return found[0] if len(found) == 1 else None


def _named(fields: dict[str, Field], groups: names.Ranking, post: Field) -> list[str]:
    """Columns of the post itself that have one of these names. A collector's wrapping comes last."""
    found = [
        ((field.distance(post), field.wrapped < min(post.wrapped, 1), leaf == field.leaf, rank), name)
        for name, field in fields.items()
        for leaf in filter(None, (field.kin(post), field.leaf))
        if (rank := names.rank(leaf, groups)) is not None and not field.is_aside and field.distance(post) < 2
    ]
    return list(dict.fromkeys(name for _, name in sorted(found, key=lambda pair: pair[0])))


def _as_person(field: Field) -> Field:
    """`authorMeta.name` and `user_results.screen_name` under the names that a flat table would give them."""
    people = list(takewhile(bool, map(_person, reversed(field.parents))))
    if not people:
        return field
    joined = (f"{people[0]} {field.leaf}", f"author {field.leaf}")
    leaf = next((name for name in joined if names.rank(name, names.AUTHOR) is not None), joined[0])
    return Field(leaf, field.parents[: -len(people)], field.wrapped)


def _person(key: str) -> str:
    words = [word for word in names.words(key) if word not in ("meta", "results", "info", "details")]
    return words[0] if len(words) == 1 and words[0] in names.WRITERS | {"from"} else ""


def _is_vague(name: str) -> bool:
    return names.key(name) in ("name", "names", "page", "pagename")


def _best_filled(sample: pl.DataFrame, columns: list[str]) -> str | None:
    """The first of `columns`, unless a later one is filled in twice as many rows."""
    counts = {name: len(filled(sample[name])) for name in columns}
    return next((name for name in columns if 2 * counts[name] >= max(counts.values())), None)


def _is_own(sample: pl.DataFrame, name: str, text: TextColumns) -> bool:
    return own_share(sample[name], sample[text.main]) > _OWN_IDS


def _id(sample: pl.DataFrame, columns: list[str], text: TextColumns) -> str | None:
    """The post's own id. Its parent's is shared by several texts, and a row's number is the last choice."""
    most = max((sample[name].count() for name in columns), default=0)
    own = [
        name for name in columns if _is_own(sample, name, text) and sample[name].count() >= _OWN_IDS * most
    ]
    long = [name for name in own if not sample[name].str.contains(r"^\d{1,6}$").all()]
    specific = [name for name in long if names.rank(field_of(name).leaf, names.ID[:-1]) is not None]
    return _best_filled(sample, specific or own or columns)
