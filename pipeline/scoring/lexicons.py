"""Read the word lists that dependencies and NLTK's data folder hold.

Importing textblob or nltk takes over a second, so their files are read without them.
"""

import os
import sys
import zipfile
from collections import defaultdict
from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import polars as pl

from pipeline.errors import InputError, MoodshiftError


class Sense(NamedTuple):
    """What TextBlob knows of a word."""

    polarity: float
    intensity: float = 1.0
    adverb: bool = False


def vader() -> dict[str, float]:
    """Words and emoticons, from -4 to 4."""
    return _tab_separated(_package_file("vaderSentiment", "vader_lexicon.txt"))


def afinn() -> dict[str, float]:
    """Words and a few phrases, from -5 to 5."""
    return _tab_separated(_package_file("afinn", "data/AFINN-en-165.txt"))


def bing() -> dict[str, float]:
    """1 for a positive word, -1 for a negative one, and 0 for the few that are on both lists."""
    weights: dict[str, float] = defaultdict(float)
    for name, sign in (("positive-words.txt", 1), ("negative-words.txt", -1)):
        lines = _nltk_file("opinion_lexicon", name).decode("latin-1").splitlines()
        for word in {line.strip() for line in lines if line.strip() and not line.startswith(";")}:
            weights[word] += sign
    return dict(weights)


def sentiwordnet() -> dict[str, float]:
    """Positivity less negativity, averaged over a word's senses with the nth sense weighted 1/n."""
    totals: dict[str, float] = defaultdict(float)
    shares: dict[str, float] = defaultdict(float)
    for line in _nltk_file("sentiwordnet", "SentiWordNet_3.0.0.txt").decode("utf-8").splitlines():
        if line[:1].isalpha():
            _, _, positive, negative, terms = line.split("\t")[:5]
            for term in terms.split():
                word, _, rank = term.rpartition("#")
                totals[word] += (float(positive) - float(negative)) / int(rank)
                shares[word] += 1 / int(rank)
    return {word: total / shares[word] for word, total in totals.items() if total}


@cache
def pattern_module() -> ModuleType:
    """The module of TextBlob that holds its punctuation, abbreviations, emoticons and lexicon reader."""
    spec = spec_from_file_location("_textblob_text", _package_file("textblob", "_text.py"))
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def textblob() -> dict[str, Sense]:
    """TextBlob's words, with the adverb that it derives from each adjective."""
    entries = pattern_module().Sentiment(str(_package_file("textblob", "en/en-sentiment.xml")))
    senses = {word: Sense(tags[None][0], tags[None][2], "RB" in tags) for word, tags in entries.items()}
    for word, tags in entries.items():
        if "JJ" in tags:
            stem = word[:-1] + "i" if word.endswith("y") else word.removesuffix("le")
            senses[stem + "ly"] = Sense(tags["JJ"][0], tags["JJ"][2], adverb=True)
    return senses


@cache
def word_counts() -> pl.DataFrame:
    """`word` and `count` for 29,000 English words: the list behind TextBlob's spelling correction."""
    return pl.read_csv(
        _package_file("textblob", "en/en-spelling.txt").read_bytes(),
        separator=" ",
        has_header=False,
        comment_prefix=";",
        schema={"word": pl.String, "count": pl.Int64},
    ).drop_nulls()


def _tab_separated(path: Path) -> dict[str, float]:
    rows = (line.split("\t", 2) for line in path.read_text(encoding="utf-8").splitlines() if line)
    return {row[0]: float(row[1]) for row in rows}


def _package_file(package: str, name: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise MoodshiftError(f"The {package} package is missing. Install it with: pip install {package}")
    return Path(spec.origin).parent / name


def _nltk_folders() -> list[Path]:
    """Where NLTK looks for its data, in its order."""
    chosen = [folder for folder in os.environ.get("NLTK_DATA", "").split(os.pathsep) if folder]
    prefixes = ["~", sys.prefix, f"{sys.prefix}/share", f"{sys.prefix}/lib"]
    prefixes += ["/usr/share", "/usr/local/share", "/usr/lib", "/usr/local/lib"]
    return [Path(folder).expanduser() for folder in chosen + [f"{prefix}/nltk_data" for prefix in prefixes]]


def _nltk_file(corpus: str, name: str) -> bytes:
    install = f"{sys.executable} -m nltk.downloader {corpus}"
    for folder in _nltk_folders():
        unpacked, archive = folder / "corpora" / corpus / name, folder / "corpora" / f"{corpus}.zip"
        try:
            if unpacked.is_file():
                return unpacked.read_bytes()
            if archive.is_file():
                with zipfile.ZipFile(archive) as files:
                    return files.read(f"{corpus}/{name}")
        except (OSError, KeyError, zipfile.BadZipFile) as error:
            raise InputError(
                f"NLTK's {corpus} in {folder} cannot be read ({error}). Fetch it again with: {install}"
            ) from error
    raise InputError(
        f"This scorer needs NLTK's {corpus} word list, which is not installed. Install it with: {install} "
        "(or set NLTK_DATA to the folder that holds it)."
    )
