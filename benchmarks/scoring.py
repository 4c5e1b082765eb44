"""Scorers beside their peers: `python -m benchmarks.scoring [DATA_FOLDER]`.

Speed is in posts for each CPU-second, on distinct match tweets, so nothing gains from reposts or cores.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
from textblob import TextBlob
from vaderSentiment.vaderSentiment import SentimentIntensityAnalyzer

from pipeline.scoring import load_scorer
from pipeline.scoring.language import in_language
from pipeline.scoring.learned.scorer import Learned
from pipeline.scoring.learned.training import cross_validate, recalls, train

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SLOW_SAMPLE = 40_000
LABELLED = ("tweeteval_val", "airline")


def timed(function, texts):
    """The result, and the posts per CPU-second, after a call that compiles or loads what is needed."""
    function(texts.head(100))
    start = time.process_time()
    result = function(texts)
    return result, len(texts) / (time.process_time() - start)


def library_polarity(texts):
    return np.array([TextBlob(text).sentiment.polarity for text in texts])


def library_compound(texts):
    analyser = SentimentIntensityAnalyzer()
    return np.array([analyser.polarity_scores(text)["compound"] for text in texts])


def labels_of(scores, band):
    return pl.Series(np.select([scores >= band, scores <= -band], ["positive", "negative"], "neutral"))


def in_english(texts):
    return in_language(texts, pl.repeat(None, len(texts), dtype=pl.String, eager=True), "en")


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def compare_scorers(tweets, labelled):
    sample = tweets.sample(SLOW_SAMPLE, seed=0)
    expected, baseline = timed(library_polarity, sample)

    def report(name, speed, predict):
        recall = [f"{recalls(table['label'], predict(table))['mean']:.3f}" for table in labelled]
        print_row(name, f"{speed:,.0f}", f"{speed / baseline:.1f}", *recall)

    print_row("Scorer", "Posts a second", "Times TextBlob", *(f"Recall, {name}" for name in LABELLED))
    print_row("---", *["---:"] * 4)
    report("TextBlob (library)", baseline, lambda table: labels_of(library_polarity(table["text"]), 1e-12))
    speed = timed(library_compound, sample)[1]
    report("VADER (library)", speed, lambda table: labels_of(library_compound(table["text"]), 0.05))
    for name in ("social", "textblob", "afinn", "bing", "sentiwordnet"):
        score = load_scorer(name).score
        report(f"`{name}`", timed(score, tweets)[1], lambda table, score=score: score(table["text"])["label"])
    learned = Learned(train(labelled[-1]["text"], labelled[-1]["label"]), {})
    speed = timed(learned.score, tweets)[1]
    report("learned, cross-validated", speed, lambda table: cross_validate(table["text"], table["label"]))

    equal = np.abs(load_scorer("textblob").score(sample)["score"].to_numpy() - expected) <= 1e-9
    print(f"\n`textblob` equals the library to 1e-9 on {equal.sum():,} of {len(sample):,} distinct tweets.\n")


def compare_languages(sets):
    print_row("Untagged posts", "Kept as English", "Posts a second")
    print_row("---", "---:", "---:")
    for name, texts in sets.items():
        kept, speed = timed(in_english, texts)
        print_row(name, f"{kept.mean():.2%}", f"{speed:,.0f}")


def main():
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else DATA
    os.environ.setdefault("NLTK_DATA", str(data / "nltk_data"))
    matches = {
        path.parent.name: pl.read_csv(path, infer_schema=False)["Tweet"].unique(maintain_order=True)
        for path in sorted(data.glob("matches/*/posts.csv.gz"))
    }
    labelled = {name: pl.read_csv(data / "labelled" / f"{name}.csv", infer_schema=False) for name in LABELLED}
    compare_scorers(pl.concat(matches.values()).unique(maintain_order=True), list(labelled.values()))
    compare_languages({name: table["text"] for name, table in labelled.items()} | matches)


if __name__ == "__main__":
    main()
