"""Which of a JSON file's lists hold posts, and which hold the things around them."""

from dataclasses import dataclass, replace
from enum import Enum
from itertools import takewhile

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.columns.nesting import field_of
from pipeline.sources.columns.plan import Plan, no_time_column, plan_table
from pipeline.sources.columns.text import Claim
from pipeline.sources.columns.time import choose_time, is_named_time
from pipeline.sources.options import ReadOptions
from pipeline.sources.reading import Reading
from pipeline.sources.records.json_records import Place
from pipeline.sources.records.json_shapes import WRAPPERS
from pipeline.sources.records.rows import NoSuchColumn, Table, find_column

_REPLIES = names.REPLY_LISTS | {"thread", "threads"}
# Lists in a post whose objects may have a text and a time, and still are no posts of their own.
_PARTS = names.vocabulary(
    "attachment attachments embeds files media carousel sidecar child contents history edits versions",
    "revisions quoted quote retweeted forwarded referenced reference parent root pins stickers translations",
    "includes",
)


class Kind(Enum):
    """What a place's objects are. The value says why they are not read."""

    POSTS = "posts"
    NOTHING = "nothing like posts"
    HOLDERS = "a video, a page or a thread that holds the posts"
    PARTS = "attached to a post, or quoted in one"
    UNTIMED = "a text, but no time"
    UNSURE = "a title or sentences, and a time, but no field named as a text. --text-column selects one"
    UNFLAGGED = "a text and a time, but not in the fields that the flags name"


@dataclass(frozen=True)
class Finding:
    """What a place's fields say, by themselves. `claim` is None if there is no text."""

    size: int
    claim: Claim | None = None
    timed: bool = False
    plan: Plan | None = None
    error: InputError | None = None
    fits_flags: bool = True


def has_named_field(columns: list[str]) -> bool:
    return _best_claim(columns) is not Claim.CONTENT or any(map(is_named_time, columns))


def is_known_field(name: str) -> bool:
    field = field_of(name)
    return is_named_time(name) or (names.is_known(field.leaf) and len(field.parents) < 2)


def _best_claim(columns: list[str]) -> Claim:
    leaves = [field.leaf for field in map(field_of, columns) if not field.is_aside]
    if names.ranked(leaves, names.TEXT):
        return Claim.NAME
    return Claim.VAGUE_NAME if names.ranked(leaves, names.VAGUE_TEXT) else Claim.CONTENT


def judge(place: Place, table: Table, options: ReadOptions, elsewhere: list[list[str]]) -> Finding:
    """`elsewhere` has the columns of all places. Replies need not have every flagged field of their posts."""
    size = len(table.sample) if table.sample.width else 0
    try:
        plan = plan_table(table, _fitted(options, table.sample.columns, elsewhere), need_time=False)
    except NoSuchColumn as error:
        unflagged = ReadOptions(timezone=options.timezone)
        if options.text_column or options.time_column:
            return replace(judge(place, table, unflagged, []), plan=None, error=error, fits_flags=False)
        return Finding(size, error=error)
    except InputError as error:
        return Finding(size, _best_claim(table.sample.columns), _has_time(table), error=error)
    # In a list that is called "posts", the sentences are the text, whatever their field is called.
    is_named = plan.time and place and names.key(place[-1]) in names.POST_LISTS
    claim = Claim.NAME if is_named else plan.columns.text.claim
    return Finding(size, claim, bool(plan.time), plan, None if plan.time else no_time_column(table))


def _has_time(table: Table) -> bool:
    try:
        return choose_time(table, None) is not None
    except InputError:
        return True


def _fitted(options: ReadOptions, columns: list[str], elsewhere: list[list[str]]) -> ReadOptions:
    def has(known: list[str], name: str) -> bool:
        try:
            return bool(find_column(name, known, ""))
        except NoSuchColumn:
            return False

    def kept(name: str | None) -> str | None:
        return (
            name
            if name and (has(columns, name) or not any(has(known, name) for known in elsewhere))
            else None
        )

    extras = tuple(filter(kept, options.extra_columns))
    return replace(
        options,
        id_column=kept(options.id_column),
        author_column=kept(options.author_column),
        extra_columns=extras,
    )


def sort_places(
    findings: dict[Place, Finding], settled: dict[Place, Kind], reading: Reading
) -> dict[Place, Kind]:
    """The kind of each place that has a text and is not `settled`."""
    texts = {place: finding for place, finding in findings.items() if finding.claim is not None}
    fitting = {place: finding for place, finding in texts.items() if finding.fits_flags}
    holders = {place for place in fitting if any(_holds(place, other, fitting) for other in fitting)}
    candidates = {
        place: finding
        for place, finding in fitting.items()
        if place not in holders
        and not any(_is_part(place, other, fitting) for other in fitting.keys() - holders)
    }
    timed = reading.need_time or any(finding.timed and finding.claim for finding in candidates.values())
    usable = {place: finding for place, finding in candidates.items() if finding.timed or not timed}
    best = max((finding.claim or Claim.CONTENT for finding in usable.values()), default=Claim.CONTENT)
    if reading.among_others and best < Claim.NAME:
        usable = {}
    longest = max(usable, key=lambda place: (usable[place].timed, usable[place].size), default=None)

    def kind(place: Place) -> Kind:
        finding = texts[place]
        if place in usable and finding.claim is best:
            is_alike = best or longest is None or _text(finding) == _text(usable[longest])
            return Kind.POSTS if is_alike and (timed or _may_stand_alone(place, usable)) else Kind.NOTHING
        if not finding.timed:
            return (
                Kind.UNTIMED
                if finding.claim is Claim.NAME and _has_word(place[-1:], _REPLIES)
                else Kind.NOTHING
            )
        if not finding.fits_flags:
            return Kind.UNFLAGGED if finding.claim is Claim.NAME else Kind.NOTHING
        if place in holders:
            return Kind.HOLDERS
        return Kind.UNSURE if place in candidates else Kind.PARTS

    found = {place: kind(place) for place in texts if place not in settled}
    # A list with no times yet is judged again when more of it comes.
    return {place: said for place, said in found.items() if said is not Kind.NOTHING}


def _text(finding: Finding) -> str | None:
    return finding.plan.columns.text.main if finding.plan else None


def _has_word(keys: Place, words: frozenset[str]) -> bool:
    return any(not words.isdisjoint(names.words(key)) for key in keys)


def _has_parts(way: Place) -> bool:
    """The last word decides: "media.child_comments" are comments, and "comments.media" are media."""
    return _has_word(tuple(takewhile(lambda key: not names.is_reply_list(key), reversed(way))), _PARTS)


def _way(outer: Place, inner: Place) -> Place:
    """The keys from `outer` down to `inner`; none if it does not lie there."""
    return inner[len(outer) :] if inner[: len(outer)] == outer else ()


def _holds(place: Place, inner: Place, findings: dict[Place, Finding]) -> bool:
    """Whether `place` is a video, a page or an API's reply, and the posts are those in `inner`."""
    way, outer, held = _way(place, inner), findings[place], findings[inner]
    is_replies = _has_word(way, _REPLIES)
    if not way or _has_parts(way) or not (held.timed or is_replies or way[-1] in WRAPPERS):
        return False
    if outer.claim is not Claim.NAME or (outer.plan is None and outer.size == 1):
        return (held.claim or 0) >= (outer.claim or 0) and (
            held.claim is Claim.NAME or not outer.timed or outer.size == 1
        )
    is_signed = outer.plan is not None and outer.plan.columns.author is not None
    return held.claim is Claim.NAME and not is_replies and not is_signed and way[-1] in WRAPPERS


def _is_part(place: Place, outer: Place, findings: dict[Place, Finding]) -> bool:
    way, holder = _way(outer, place), findings[outer]
    if not way or (not holder.timed and findings[place].timed):
        return False
    return _has_parts(way) or (findings[place].claim is not Claim.NAME and not _has_word(way, _REPLIES))


def _may_stand_alone(place: Place, usable: dict[Place, Finding]) -> bool:
    """With no time to tell by, a list in a post holds posts only if it is named as its replies."""
    return all(_has_word(way, _REPLIES) for outer in usable if (way := _way(outer, place)))
