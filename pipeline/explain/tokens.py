"""From texts to terms: words, hashtags, mentions, emoji and phrases of two words."""

import re
from string import ascii_lowercase

import polars as pl

from pipeline.explain.stopwords import STOPWORDS

# Only the start of a long post is read, so that a change costs the same on any network.
MAX_CHARACTERS = 600
MAX_TERM = 40

# A repost's prefix, links, mail addresses, HTML entities, and a word that the network cut short.
_NOISE = r"^(?:rt @[\w.@-]+:?\s*)+|https?:\S*|www\.\S+|[\w.+-]+@[\w-]+\.[\w.-]+|&#?\w+;|\S*…$"
_LETTER = r"[\w--[\p{Han}\p{Hiragana}\p{Katakana}\x{fe0f}\x{200d}]]"
_TOKEN = "|".join(
    [
        r"@\w+(?:[.@-]\w+)*",
        r"#\w+",
        r"\d+(?:[-:.,/]\d+)+",
        rf"{_LETTER}+(?:'{_LETTER}+)?",
        r"\p{Han}{1,4}|[\p{Katakana}ー]+",  # written without spaces, so cut where the script changes
        r"\p{Extended_Pictographic}",
        r"[.,;:!?()|/\n\x22、。]",  # only to keep a phrase from running across it
    ]
)
# Numbers are left out, but for results such as 2-1; so are single letters.
_MEANINGFUL = r"\p{L}.|.\p{L}|^\d{1,2}-\d{1,2}$|^\p{Extended_Pictographic}$"
_DRAWN_OUT = "|".join(letter * 3 for letter in ascii_lowercase)


def words_of(texts: pl.Series) -> pl.DataFrame:
    """One row a meaningful token: the `row` of its text, its `place` among all tokens, and the `term`."""
    cleaned = (
        pl.col("text")
        .str.head(MAX_CHARACTERS)
        .str.replace_all(r"Â\s", " ")  # a no-break space that was decoded twice
        .str.to_lowercase()
        .str.replace_all("’", "'", literal=True)
        .str.replace_all(_NOISE, " . ")
    )
    term = pl.col("term")
    return (
        pl.LazyFrame({"text": texts.cast(pl.String)})
        .with_row_index("row")
        .select("row", term=cleaned.str.extract_all(_TOKEN))
        .explode("term")
        .with_row_index("place")
        .with_columns(term.str.strip_suffix("'s"))
        .filter(~term.is_in(STOPWORDS), term.str.len_chars() <= MAX_TERM, term.str.contains(_MEANINGFUL))
        .collect()
    )


def respell(words: pl.DataFrame) -> pl.DataFrame:
    """Count "sooo gooood" with the spelling that the other posts use."""
    drawn_out = words["term"].filter(words["term"].str.contains(_DRAWN_OUT)).unique()
    if drawn_out.is_empty():
        return words
    spellings = {word: [re.sub(r"(.)\1+", r"\1", word), *_shortened(word)] for word in drawn_out}
    known = words.filter(pl.col("term").is_in([each for group in spellings.values() for each in group]))
    uses = dict(known["term"].value_counts().iter_rows())
    usual = {
        word: max([word, *group], key=lambda each: _preference(each, word, uses))
        for word, group in spellings.items()
    }
    return words.with_columns(pl.col("term").replace(usual)).filter(~pl.col("term").is_in(STOPWORDS))


def _shortened(word: str) -> list[str]:
    return [re.sub(r"(.)\1{2,}", letters, word) for letters in (r"\1", r"\1\1")]


def _preference(spelling: str, written: str, uses: dict[str, int]) -> float:
    return 0.5 if spelling == written else uses.get(spelling, 0)


def with_phrases(words: pl.DataFrame) -> pl.DataFrame:
    """Each (row, term) once, for the words and for each pair of plain words that stand side by side."""
    plain = words.filter(pl.col("term").str.contains(r"^\p{L}"))
    phrases = plain.select(
        "row",
        term=pl.when(
            pl.col("place").diff() == 1, pl.col("row").diff() == 0, pl.col("term") != pl.col("term").shift()
        ).then(pl.concat_str(pl.col("term").shift(), "term", separator=" ")),
    ).drop_nulls()
    return pl.concat([words.select("row", "term"), phrases]).unique(maintain_order=True)


def own_terms(names: list[str]) -> list[str]:
    """The ways to write a topic's name and keywords, which every post holds and so explain nothing."""
    spellings = set()
    for name in names:
        words = re.findall(r"[^\W_]+", name.lower().partition(" (")[0])  # "Acme (UK)" is about Acme
        spellings |= {" ".join(words), *(mark + "".join(words) for mark in ("", "#", "@"))}
        spellings |= {mark + name.lower().lstrip("#@") for mark in ("", "#", "@")}
    return sorted(spellings)
