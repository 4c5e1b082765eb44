"""What a nested field's name says: `data.caption.text` is a caption, and `quoted.text` is another post's."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pipeline.sources import names

# Objects that only wrap. A field inside one is as good as a field outside.
_WRAPPERS = names.vocabulary(
    "data node edges snippet attributes fields properties legacy core result results item payload values",
    "source record value object doc meta itemcontent tweetresults",
)
# Objects that may be the post itself, or the post that it answers.
_POSTS = names.vocabulary(
    "post comment comments toplevelcomment usercomment message review tweet content body"
)
# Fields that only hold their parent's value, as in {"title": {"label": "…"}}.
_VALUES = names.vocabulary("label value rendered simpletext runs seconds")
_UNKNOWN = 2


@dataclass(frozen=True)
class Field:
    """A column's own name, and the objects that it lies in, less those that only wrap."""

    leaf: str
    parents: tuple[str, ...] = ()
    wrapped: int = 0

    @property
    def is_aside(self) -> bool:
        """Whether it lies in a person, in another post, or in a list that was spread over columns."""
        foreign = (parent for parent in self.parents if names.key(parent) not in _POSTS)
        return any(part.isdecimal() or not names.ASIDE.isdisjoint(names.words(part)) for part in foreign)

    def distance(self, text: "Field | None" = None) -> int:
        """How far it lies from the post: from the record, or from the object that has the text."""
        own = text.parents if text else ()
        further = self.parents[len(own) :] if self.parents[: len(own)] == own else self.parents
        return sum(1 if names.key(parent) in _POSTS else _UNKNOWN for parent in further)

    def kin(self, text: "Field | None") -> str | None:
        """The rest of its name, if that starts as the text's does: `comment_date` beside `comment_text`."""
        first, *rest = names.words(self.leaf) or ("",)
        is_kin = text and rest and first in _POSTS and names.words(text.leaf)[:1] == (first,)
        return " ".join(rest) if is_kin else None


@lru_cache(maxsize=16_384)
def field_of(name: str) -> Field:
    if " " in name or names.is_known(name):
        return Field(name)
    *outer, leaf = re.split(r"[./]", name)
    parents = [part for part in outer if part and not _only_wraps(part)]
    wrapped = len(outer) - len(parents)
    if outer and not parents and names.key(leaf) in _VALUES:
        return Field(outer[-1], (), wrapped)
    while parents and _is_value(leaf, parents[-1]):
        leaf = parents.pop()
    return Field(leaf, tuple(parents), wrapped)


def _only_wraps(part: str) -> bool:
    if names.key(part) == "source":
        return part.startswith("_")
    return names.key(part) in _WRAPPERS or names.words(part) == ("note", "tweet", "results")


def _is_value(leaf: str, parent: str) -> bool:
    if names.key(leaf) in _VALUES or leaf.startswith("$"):
        return True
    is_text = names.rank(parent, names.TEXT + names.VAGUE_TEXT) is not None
    return names.key(leaf) == "text" and is_text and names.key(parent) not in _POSTS
