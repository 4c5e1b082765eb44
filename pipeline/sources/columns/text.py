"""Which columns hold a post's text: by flag, else by name and content together."""

from dataclasses import dataclass, replace
from enum import IntEnum

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.columns.content import filled, has_words, is_category, is_prose, variety
from pipeline.sources.columns.nesting import Field, field_of
from pipeline.sources.records.rows import PIECES, NoSuchColumn, Table, listed, own_share, share

# Words for columns whose values may read like sentences and yet are never a post.
_LABELS = (names.ASIDE - names.OTHER_POSTS) | names.vocabulary(
    "id ids url link permalink count type category label status sentiment name names address city region",
    "country timezone tz tags hashtags keywords phrases agent signature rating ratings accessibility alt",
)
_REPOSTED = names.vocabulary("retweetedstatus retweetedstatusresult retweetedtweet retweet")
_REPLY = names.vocabulary("reply replytext")
# Reviews have titles such as "Great" in common. A thread's title is shared far more.
_OWN_TITLES = 0.6
# A person would not hesitate between two columns if one has so many times the other's text.
_CLEAR_LEAD = 4
# A survey's column is named by its question, which may have any words in it.
_QUESTION_WORDS = 6


class Claim(IntEnum):
    """Why a column is taken for the text."""

    CONTENT = 0
    VAGUE_NAME = 1
    NAME = 2


@dataclass(frozen=True)
class TextColumns:
    """A row's text is its `title`, and then the first of `bodies` that it fills.

    `main` is the body that most rows have. Those in `reposted` are filled by reposts only.
    """

    main: str
    bodies: tuple[str, ...]
    claim: Claim = Claim.NAME
    title: str | None = None
    reposted: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [*self.bodies, self.title] if self.title else list(self.bodies)


def flagged_text(name: str, table: Table) -> TextColumns:
    plain = name.removesuffix(PIECES)
    return TextColumns(name, tuple(body for body in (plain, plain + PIECES) if body in table.sample.columns))


def choose_text(table: Table, free: list[str]) -> TextColumns:
    sample = table.sample
    own = [name for name in free if not field_of(name).is_aside]
    named = _named(own, names.TEXT)
    worded = [name for name in named if has_words(sample[name])]
    if varied := [name for name in worded if not is_category(sample[name])]:
        return _with_title(sample, own, _from_named(sample, free, named, varied))
    prose = [name for name in own if name not in named and _may_be_text(name) and is_prose(sample[name])]
    prose = [name for name in prose if names.OTHER_POSTS.isdisjoint(names.words(name))] or (
        [] if named else prose
    )
    varied = [name for name in prose if not is_category(sample[name])]
    empty = [name for name in named if filled(sample[name]).is_empty()]
    if empty:
        # Beside a text column that is empty here, only a title or a description is worth scoring.
        varied = _named(varied, names.VAGUE_TEXT) or [name for name in varied if _is_open(table, name)]
    if varied or (prose and not worded and not empty):
        found = _from_content(table, varied or prose)
        return _with_title(sample, own, replace(found, bodies=(*empty, *found.bodies)))
    if worded:
        return _with_title(sample, own, _from_named(sample, free, named, worded))
    if empty:
        return _with_title(sample, own, TextColumns(empty[0], tuple(empty)))
    if last_resort := _named(own, (names.WHOLE_TEXT, names.PLAIN_TEXT, *names.VAGUE_TEXT)):
        is_vague = names.rank(field_of(last_resort[0]).leaf, names.TEXT) is None
        return TextColumns(last_resort[0], (last_resort[0],), Claim.VAGUE_NAME if is_vague else Claim.NAME)
    if labelled := [name for name in own if _is_mislabelled(sample[name])]:
        return _from_content(table, labelled)
    if len(free) == 1 and _may_be_text(free[0]) and sample[free[0]].str.contains(r"\pL").any():
        return TextColumns(free[0], (free[0],), Claim.CONTENT)
    raise NoSuchColumn(f"No column looks like the text. It has {listed(sample.columns)}. Pass --text-column.")


def _is_mislabelled(values: pl.Series) -> bool:
    """Whether a column such as "status" has sentences, and is about neither a person nor another post."""
    words = names.words(field_of(values.name).leaf)
    is_own = names.ASIDE.isdisjoint(words) and {"name", "names", "id"}.isdisjoint(words)
    return is_own and is_prose(values) and not is_category(values)


def other_texts(table: Table, chosen: TextColumns) -> list[str]:
    """Columns that may be texts too, and hold sentences which the chosen ones lack: answers, quotes."""
    sample, by_content = table.sample, chosen.claim is Claim.CONTENT
    read = sample.select(pl.concat_str(map(pl.col, chosen.names), ignore_nulls=True)).to_series()
    others = [name for name in sample.columns if name not in chosen.names]
    hinted = [name for name in others if _is_hinted(name) or (by_content and _may_be_text(name))]
    prose = [name for name in hinted if is_prose(sample[name]) and not is_category(sample[name])]
    return [name for name in prose if not _repeats(sample[name], read)]


def _standing(name: str, groups: names.Ranking = names.TEXT) -> tuple[int, int]:
    field = field_of(name)
    return field.distance(), names.rank(field.leaf, groups) or 0


def _named(columns: list[str], groups: names.Ranking) -> list[str]:
    found = [name for name in columns if names.rank(field_of(name).leaf, groups) is not None]
    return sorted(found, key=lambda name: _standing(name, groups))


def _may_be_text(name: str) -> bool:
    leaf = field_of(name).leaf
    words = names.words(leaf)
    if "?" in leaf or len(words) >= _QUESTION_WORDS:
        return True
    # The last word says what a column is: "Customer Review" is a review, and "Review Status" a status.
    if words and words[-1] in names.PLAIN_TEXT:
        words = tuple(word for word in words if word not in ("user", "customer", "consumer", "status"))
    return _LABELS.isdisjoint(words) and names.rank(leaf, names.AUTHOR + names.ID) is None


def _is_hinted(name: str) -> bool:
    return not names.PLAIN_TEXT.isdisjoint(names.words(field_of(name).leaf))


def _is_open(table: Table, name: str) -> bool:
    """Whether the name, or a survey's notes on the column, say that people wrote freely in it."""
    return _is_hinted(name) or any('_TEXT"' in note for note in table.notes.get(name, ()))


def _from_named(sample: pl.DataFrame, free: list[str], named: list[str], usable: list[str]) -> TextColumns:
    """The best of `usable`, with the other names that a row may have its text under instead."""
    rivals = [name for name in usable if _standing(name) == _standing(usable[0])]
    best = _only_text(sample, rivals)
    nearby = [name for name in named if _standing(name)[0] <= _standing(best)[0]]
    bodies = [
        name
        for name in sorted(nearby, key=lambda name: (_standing(name), name != best))
        if name == best
        or (name in usable and (name not in rivals or not _overlap(sample[name], sample[best])))
        or (filled(sample[name]).is_empty() and _standing(name) <= _standing(best))
    ]
    # Another kind of record never fills those. It may have its text further in, or in a column for replies.
    others = [name for name in named if _standing(name)[0] <= _standing(best)[0] + 1]
    others += [name for name in free if names.key(name) in _REPLY]
    bodies += [name for name in others if _is_of_other_rows(sample, name, bodies)]
    main = max(bodies, key=lambda name: len(filled(sample[name])))
    reposted = _reposted(free, field_of(main))
    return TextColumns(main, (*reposted, *bodies), reposted=reposted)


def _reposted(columns: list[str], post: Field) -> tuple[str, ...]:
    """A retweet's own text is cut short. These columns have the original's."""
    depth = len(post.parents)
    originals = {
        name: Field(field.leaf, field.parents[depth + 1 :])
        for name, field in zip(columns, map(field_of, columns), strict=True)
        if len(field.parents) > depth and names.key(field.parents[depth]) in _REPOSTED
    }
    texts = {name: names.rank(field.leaf, names.TEXT[:3]) for name, field in originals.items()}
    own = [name for name, field in originals.items() if not field.is_aside and field.distance() <= 2]
    return tuple(sorted((name for name in own if texts[name] is not None), key=lambda name: texts[name] or 0))


def _from_content(table: Table, prose: list[str]) -> TextColumns:
    nearest = min(field_of(name).distance() for name in prose)
    prose = [name for name in prose if field_of(name).distance() == nearest]
    bodies = [name for name in prose if names.key(field_of(name).leaf) not in names.TITLE] or prose
    best = _only_text(table.sample, [name for name in bodies if _is_open(table, name)] or bodies)
    is_vague = names.rank(field_of(best).leaf, names.VAGUE_TEXT) is not None
    return TextColumns(best, (best,), Claim.VAGUE_NAME if is_vague else Claim.CONTENT)


def _only_text(sample: pl.DataFrame, candidates: list[str]) -> str:
    """The one that a person would pick. Raises InputError where they would hesitate."""
    prose = [sample[name] for name in candidates if is_prose(sample[name])] or sample[
        candidates
    ].get_columns()
    # Beside each comment, an export may repeat the post that it is under.
    own = [one for one in prose if not any(_is_shared(one, other) for other in prose)] or prose
    best = max(own, key=variety)
    rivals = [
        one.name
        for one in own
        if one is best
        or (
            (_overlap(one, best) or not _named([one.name], names.TEXT))
            and not _repeats(one, best)
            and variety(best) < _CLEAR_LEAD * variety(one)
        )
    ]
    if len(rivals) > 1:
        raise InputError(f"Any of {listed(rivals)} could be the text. Pass --text-column.")
    return best.name


def _is_shared(values: pl.Series, texts: pl.Series) -> bool:
    return _overlap(values, texts) and own_share(values, texts) < _OWN_TITLES < own_share(texts, values)


def _overlap(one: pl.Series, other: pl.Series) -> bool:
    """Whether rows fill both. Two kinds of record in one file each fill their own."""
    first, second = one.fill_null("") != "", other.fill_null("") != ""
    return 2 * int((first & second).sum()) > min(int(first.sum()), int(second.sum()))


def _is_of_other_rows(sample: pl.DataFrame, name: str, bodies: list[str]) -> bool:
    is_filled = sample[name].fill_null("") != ""
    is_apart = not any((is_filled & (sample[body].fill_null("") != "")).any() for body in bodies)
    return is_apart and has_words(sample[name])


def _repeats(part: pl.Series, whole: pl.Series) -> bool:
    """Whether `part` is mostly `whole` again: cut short, in lower case, or with its markup."""
    letters = [
        values.str.to_lowercase().str.replace_all(r"<[^>]*>|&#?\w+;|[^\pL\pN]", "")
        for values in (part, whole)
    ]
    opening = pl.lit(letters[0]).replace("", None).str.head(30)
    return share(pl.select(pl.lit(letters[1]).str.contains(opening, literal=True)).to_series()) > 0.5


def _with_title(sample: pl.DataFrame, own: list[str], text: TextColumns) -> TextColumns:
    """`text` with the title beside it, unless that is a thread's or a page's, which many posts share."""
    body = field_of(text.main)
    if names.key(body.leaf) in names.WHOLE_TEXT:
        return text
    beside = [name for name in own if field_of(name).parents == body.parents and name not in text.bodies]
    for title in _named(beside, (names.TITLE,)):
        values = sample[title]
        is_own = names.key(body.leaf) == "selftext" or own_share(values, sample[text.main]) > _OWN_TITLES
        if filled(values).is_empty() or (is_own and has_words(values)):
            # A shared link may come with nothing but the page's title and description.
            described = [name for name in _named(beside, names.VAGUE_TEXT[:1]) if is_prose(sample[name])]
            return replace(text, title=title, bodies=(*text.bodies, *described[:1]))
    return text
