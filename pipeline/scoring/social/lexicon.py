"""The words that `social` knows: three published lists, our own entries over them, a topic's over those."""

import tomllib
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import cache
from importlib.resources import files
from itertools import product
from typing import NamedTuple

from pipeline.scoring import lexicons

# Weights are on VADER's scale.
STRONGEST = 4.0
# TextBlob's weaker adjectives describe more than they judge ("new", "small").
_TEXTBLOB_FLOOR = 0.6
# The files that each number of the rules adds. Stored topics depend on a released file, byte for byte.
_OWN_FILES = {1: ("words.toml", "faces.toml", "grammar.toml"), 2: ("rules_2.toml",)}


class Role(IntEnum):
    """What an entry does to the words around it. Each is a table in one of the TOML files here."""

    PLAIN = 0
    FACE = 1  # an emoji or emoticon, which no word modifies
    TOPIC = 2  # a topic's own word, which counts in full even where it looks like a name
    EXPECTED = 3  # counts only when it is denied: "works", "helps"
    NEGATOR = 4
    INTENSIFIER = 5
    SOFTENER = 6
    HEDGE = 7  # what follows is wished for or supposed
    FILLER = 8  # does not use up the reach of a negation
    ALTERNATIVE = 9  # carries a negation on: "not good or cheap"
    DENIAL = 10  # a phrase with a negation in it, which can be carried on: "no issues or complaints"
    REQUEST = 11  # the next word is asked for, and so is no praise: "please improve"
    PAUSE = 12
    COMMA = 13  # a pause, except within a denied list: "no bugs, crashes or lag"
    CONTRAST = 14
    STOP = 15
    QUESTION = 16
    EXCLAMATION = 17


class Entry(NamedTuple):
    role: Role
    weight: float


def entries(words: Mapping[str, float], rules: int) -> dict[str, Entry]:
    """Every entry, with a topic's `words` last. They also displace the standard phrases that hold them."""
    kept = {text: entry for text, entry in _standard(rules).items() if words.keys().isdisjoint(text.split())}
    for text, weight in words.items():
        role = Role.TOPIC if any(map(str.isalpha, text)) and text[0] not in ":;=" else Role.FACE
        kept.pop(text, None)
        kept[text] = Entry(role, weight * STRONGEST)
    return kept


def own_sources(rules: int) -> list[str]:
    names = [name for number, added in _OWN_FILES.items() if number <= rules for name in added]
    return [files(__package__).joinpath(name).read_text(encoding="utf-8") for name in names]


@cache
def _standard(rules: int) -> dict[str, Entry]:
    published = {word: Entry(Role.PLAIN, weight) for word, weight in _published().items()}
    return published | dict(own_entries(own_sources(rules))) | {"\n": Entry(Role.STOP, 0.0)}


def _published() -> dict[str, float]:
    """The mean of VADER and AFINN, and TextBlob's strong words where both are silent."""
    weights = {
        word: sense.polarity * 2.5
        for word, sense in lexicons.textblob().items()
        if abs(sense.polarity) >= _TEXTBLOB_FLOOR and not sense.adverb
    }
    vader, afinn = lexicons.vader(), lexicons.afinn()
    weights |= vader | afinn | {word: (vader[word] + afinn[word]) / 2 for word in afinn if word in vader}
    # Their emoticons and short codes collide with scores, initials and other languages.
    return {word: weight for word, weight in weights.items() if len(word) > 2 and word.isalpha()}


def own_entries(sources: list[str]) -> Iterator[tuple[str, Entry]]:
    for source in sources:
        for name, groups in tomllib.loads(source).items():
            role = Role[name.upper()]
            for weight, listed in groups.items():
                for text in listed.split():
                    for spelling in _spellings(text) if role is not Role.FACE else [text]:
                        yield spelling, Entry(role, float(weight))


def _spellings(text: str) -> Iterator[str]:
    """Each way to write an entry: "_" is a space, "a/b" either word, and "n't" may lose its apostrophe."""
    choices = [place.split("/") for place in text.split("_")]
    for words in product(*choices):
        phrase = " ".join(words)
        yield phrase
        if "n't" in phrase:
            yield phrase.replace("n't", "nt")
