"""From texts to their meaningful words."""

import re
from enum import IntEnum
from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray
from Stemmer import Stemmer

from pipeline.jit import kernel
from pipeline.words.function_words import LANGUAGES, function_words

# Only the start of a long post is read, so that a post costs the same on any network.
MAX_CHARACTERS = 600
MAX_TERM = 40
# A post that names this many tickers is a list of them, and about none.
TICKER_STRING = 3
# Letters of a language's function words that a post must hold to be in it: "usa" or "car" alone is English.
TELLING_LETTERS = 5
_LANGUAGES = len(LANGUAGES)

Ints = NDArray[np.int64]


class Kind(IntEnum):
    WORD = 0
    TAG = 1  # a hashtag
    TICKER = 2
    FIGURE = 3  # a version or a result: 0.4, 2-1
    NUMBER = 4  # a whole number, which means something only after a word
    EMOJI = 5
    HANDLE = 6  # @name, or the "name:" with which a line of chat begins
    NOTHING = 7


# A repost's prefix, links, mail addresses, HTML entities, and a word that the network cut short.
_NOISE = r"^(?:[Rr][Tt] @[\w.@-]+:?\s*)+|https?:\S*|www\.\S+|[\w.+-]+@[\w-]+\.[\w.-]+|&#?\w+;|\S*…$|Â\s"
_LETTERS = r"[\w--[\x{fe0f}\x{200d}]]+"
_TOKEN = "|".join(
    [
        r"^[\w\[\]|^-]+: ",
        r"@\w+(?:[.@-]\w+)*",
        r"[$€£vV]?\d+(?:[-:.,/]\d+)+[\w%]*|\d+%",
        rf"[#$€£]?{_LETTERS}(?:['’-]{_LETTERS})*",
        r"\p{Extended_Pictographic}",
        r"[.,;:!?()|/\n\x22、。，！？]",  # only to keep a pair from running across it
    ]
)
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}]"
_UNSPACED_RUN = re.compile("[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uff66-\uff9f]+")
_SHAPES = re.compile(
    r"(?P<HANDLE>@.+|.*[^\W\d].*: )"
    r"|(?P<TICKER>\$[a-z][a-z_]*)"
    # Years, dates, times of day, ordinals, sums of money, and the hiragana of Japanese grammar.
    r"|(?P<NOTHING>(19|20)\d\d|\d+(st|nd|rd|th|am|pm)|\d\d?\.\d\d?\.(19|20)\d\d|[a-z]{3}-\d+-\d+|[$€£].*"
    r"|[\u3040-\u309f]+)"
    r"|(?P<FIGURE>v?\d+(\.\d+)+|\d\d?-\d\d?)"
    r"|(?P<NUMBER>\d{1,4})"
    r"|(?P<TAG>#.*[^\W\d].*)"
    r"|(?P<WORD>(?=.*[^\W\d_])(?!\d+[-:.,/]\d)(\w.+|[\u3400-\u9fff]))"
    r"|(?P<EMOJI>[\u2600-\u2bff\U0001f000-\U0001faff])"
)
_DRAWN_OUT = re.compile(r"([^\W\d])\1{2,}")
_NOISE_OF_A_KEY = re.compile(r"^[#$@]|^v(?=\d)|(?<=\D)-|-(?=\D)|(\.0)+$|: $")
_MINOR_PARTS = re.compile(r"^(0\.\d+|[1-9]\d*)(?:\.\d+)+$")
_VOCABULARY = pl.Schema({"key": pl.String, "term": pl.String, "kind": pl.UInt8, "languages": pl.Int64})


def words_of(texts: pl.Series) -> pl.DataFrame:
    """One row a meaningful token, in order.

    Columns: the `row` of its text; its `place` among all tokens; `key`, the same for all forms of a word;
    `term`, its spelling in lower case; `written`, as the post has it; its `kind`; and the `language` of its
    post, as a place in LANGUAGES, or -1 where the post has too few function words to tell.
    """
    text = pl.col("text").str.replace_all(_NOISE, " . ").str.extract_all(_TOKEN)
    tokens = (
        pl.LazyFrame({"text": _spaced(texts.cast(pl.String).str.head(MAX_CHARACTERS))})
        .with_row_index("row")
        .select("row", written=text)
        .explode("written")
        .drop_nulls()
        .with_row_index("place")
        .collect(engine="in-memory")
    )
    distinct = tokens["written"].unique()
    codes = tokens["written"].cast(pl.Enum(distinct)).to_physical().to_numpy()
    vocabulary = pl.DataFrame([_read(token) for token in distinct.to_list()], _VOCABULARY, orient="row")
    rows, kinds = tokens["row"].to_numpy().astype(np.int64), vocabulary["kind"].to_numpy()[codes]
    tickers = kinds == Kind.TICKER
    listed = tickers & (np.bincount(rows, tickers)[rows] >= TICKER_STRING)
    bits, letters = (
        vocabulary["languages"].to_numpy(writable=True),
        vocabulary["term"].str.len_chars().to_numpy(),
    )
    language = _languages(rows, codes.astype(np.int64), bits, letters.astype(np.int64), len(texts))[rows]
    # Those of the post's own language, so that "mit" goes from a German post and MIT stays in others.
    function_word = bits[codes] >> np.maximum(language, 0) & 1 == 1
    kept = np.flatnonzero((kinds != Kind.NOTHING) & ~listed & ~function_word)
    described = vocabulary.drop("languages")[codes[kept]].get_columns()
    return tokens[kept].hstack([*described, pl.Series("language", language[kept])])


def fold(word: str) -> str:
    """The key of a word: "crash" for "Crashes", "#crashing" and "craaash"."""
    plain = _DRAWN_OUT.sub(r"\1", _lower(word))
    # A stemmer is not to be shared between threads, and one without a cache costs nothing to make.
    return str(Stemmer("english", 0).stemWord(_NOISE_OF_A_KEY.sub("", plain)))


def release_of(word: str) -> str:
    """A patch is no news: 66.0.2 belongs to 66, and 0.4.1 to 0.4. Any other word stays as it is."""
    return _MINOR_PARTS.sub(r"\1", word)


def _lower(token: str) -> str:
    return token.lower().replace("’", "'").removesuffix("'s")


@lru_cache(maxsize=1 << 16)
def _read(token: str) -> tuple[str, str, int, int]:
    term = _lower(token)
    shape = _SHAPES.fullmatch(term) if len(term) <= MAX_TERM else None
    kind = Kind[shape.lastgroup or ""] if shape else Kind.NOTHING
    known = function_words()
    languages = known.get(term, 0) | known.get(_DRAWN_OUT.sub(r"\1", term), 0)
    if _UNSPACED_RUN.fullmatch(term) and all(letter in known for letter in term):
        languages = 1 << LANGUAGES.index("zh")  # most of its function words are made of shorter ones
    if languages & 1 or (languages and not term.isascii()):
        kind = Kind.NOTHING
    return fold(token), term, int(kind), languages


@kernel
def _languages(rows: Ints, codes: Ints, bits: Ints, letters: Ints, posts: int) -> NDArray[np.int8]:
    """For each post, the language whose function words give it the most letters, each word counted once."""
    found, last_row = np.full(posts, -1, np.int8), np.full(len(bits), -1)
    votes = np.zeros(_LANGUAGES, np.int64)
    for place, row in enumerate(rows):
        code = codes[place]
        if bits[code] and last_row[code] != row:
            last_row[code] = row
            for language in range(_LANGUAGES):
                votes[language] += letters[code] * (bits[code] >> language & 1)
        if place + 1 == len(rows) or rows[place + 1] != row:
            if votes.max() >= TELLING_LETTERS:
                found[row] = votes.argmax()
            votes[:] = 0
    return found


def _spaced(texts: pl.Series) -> pl.Series:
    """Put spaces between the words of Chinese, Japanese and Thai, by ICU's dictionaries."""
    unspaced = texts.str.contains(_UNSPACED).arg_true()
    if unspaced.is_empty():
        return texts
    from icu4py.breakers import WordBreaker

    def split(run: re.Match[str]) -> str:
        return f" {' '.join(WordBreaker(run[0], 'en'))} "

    return texts.clone().scatter(unspaced, [_UNSPACED_RUN.sub(split, text) for text in texts[unspaced]])
