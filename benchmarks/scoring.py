"""Scorers beside their peers: `python -m benchmarks.scoring [PART...] [--data FOLDER]`.

The parts are speed (of `neural`), recall, step, adapting, lists and languages. Without one, all of them run.
Speed is measured on distinct texts, so nothing gains from reposts.
"""

import argparse
import os
import resource
import time
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from statistics import NormalDist

import numpy as np
import polars as pl

from pipeline.scoring import load_scorer
from pipeline.scoring.language import in_language
from pipeline.scoring.names import WORD_LISTS

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LIBRARY_SAMPLE, MODEL_SAMPLE = 40_000, 6_000
DISTILBERT = "hf:distilbert/distilbert-base-uncased-finetuned-sst-2-english"
ENGLISH = ("tweeteval_val", "airline")
NEGATIVE_BEFORE, NEGATIVE_AFTER = 0.2, 0.4
STEP_SEEDS = 15


@cache
def labelled(data, name):
    [path] = (data / "labelled").glob(f"{name}.csv*")
    return pl.read_csv(path, infer_schema=False)


@cache
def match_tweets(data):
    return {
        path.parent.name: pl.read_csv(path, infer_schema=False)["Tweet"].unique(maintain_order=True)
        for path in sorted(data.glob("matches/*/posts.csv.gz"))
    }


def timed(function, texts):
    """The result, and the posts a second by the clock and by CPU time, once all is compiled and loaded."""
    function(texts.head(50) + " again")
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(texts)
    return result, len(texts) / (time.perf_counter() - wall), len(texts) / (time.process_time() - cpu)


def recall(table, predicted):
    from pipeline.scoring.learned.training import recalls

    return recalls(table["label"], predicted)["mean"]


def recall_of(scorer, table):
    return recall(table, load_scorer(scorer).score(table["text"])["label"])


def print_row(*cells):
    print(
        "|", " | ".join(f"{cell:.3f}" if isinstance(cell, float) else cell for cell in cells), "|", flush=True
    )


def print_header(first, *others):
    print()
    print_row(first, *others)
    print_row("---", *["---:"] * len(others))


def speed(data):
    """First, so that the peak is `neural`'s alone."""
    tweets = labelled(data, "semeval_train")["text"].unique(maintain_order=True).head(MODEL_SAMPLE)
    print_header("Runtime", "Tweets a second", "Tweets a CPU-second", "Peak memory")
    _, by_clock, by_cpu = timed(load_scorer("neural").score, tweets)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print_row("`neural`", f"{by_clock:,.0f}", f"{by_cpu:,.0f}", f"{peak:,.0f} MB")
    peers = {"DistilBERT, through `hf:`": load_scorer(DISTILBERT).score}
    if find_spec("transformers"):
        peers["`neural`'s base model in PyTorch"] = base_in_pytorch()
    for name, function in peers.items():
        _, by_clock, by_cpu = timed(function, tweets.head(MODEL_SAMPLE // 10))
        print_row(name, f"{by_clock:,.0f}", f"{by_cpu:,.0f}", "")


def base_in_pytorch():
    import torch
    from transformers import AutoModel, AutoTokenizer

    from pipeline.scoring.neural.builtin import BASE
    from pipeline.scoring.neural.text import plain

    tokenizer, model = AutoTokenizer.from_pretrained(BASE), AutoModel.from_pretrained(BASE)

    @torch.inference_mode()
    def run(texts):
        by_length = sorted(plain(texts), key=lambda text: len(tokenizer(text).input_ids))
        for start in range(0, len(by_length), 32):
            model(**tokenizer(by_length[start : start + 32], padding=True, return_tensors="pt"))

    return run


def recall_by_scorer(data):
    english = [labelled(data, name) for name in ENGLISH]
    languages = labelled(data, "languages").sort("lang").partition_by("lang")
    by_language = {}
    print_header("Scorer", *ENGLISH, "Seven other languages")
    for name in ("neural", *WORD_LISTS):
        by_language[name] = [recall_of(name, table) for table in languages]
        print_row(f"`{name}`", *(recall_of(name, table) for table in english), np.mean(by_language[name]))
    odd = [table.filter([zlib.crc32(text.encode()) % 2 == 1 for text in table["text"]]) for table in english]
    print_row(
        "`social`, on the half not used to develop it", *(recall_of("social", half) for half in odd), ""
    )

    print_header("Scorer", *(table["lang"][0] for table in languages))
    for name in ("neural", "social"):
        print_row(f"`{name}`", *by_language[name])

    print_header("`neural`'s recall of", "negative", "neutral", "positive")
    for name in (*ENGLISH, "languages"):
        table = labelled(data, name)
        right = table.with_columns(
            right=load_scorer("neural").score(table["text"])["label"] == table["label"]
        )
        print_row(name, *right.group_by("label").agg(pl.col("right").mean()).sort("label")["right"])


def step(data):
    """The mood step of benchmarks.defaults: tweets drawn by their labels, with twice the negative share."""
    table = labelled(data, "tweeteval_val")
    is_negative = (table["label"] == "negative").to_numpy()
    print_header("Scorer", "Posts on each side, for a test", "Posts until it is reported", "Found")
    for name in ("neural", *WORD_LISTS):
        scores = load_scorer(name).score(table["text"])["score"].to_numpy()
        pools = scores[is_negative], scores[~is_negative]
        delays = [posts_until_found(pools, seed) for seed in range(STEP_SEEDS)]
        found = f"{np.isfinite(delays).sum()} of {STEP_SEEDS}"
        print_row(f"`{name}`", f"{posts_for_a_test(pools):,.0f}", f"{np.median(delays):,.0f}", found)


def posts_for_a_test(pools, level=0.001, power=0.9):
    """The sample size of a two-sided test of two means."""
    means, variances = [], []
    for share in (NEGATIVE_BEFORE, NEGATIVE_AFTER):
        mean, square = (share * (pools[0] ** k).mean() + (1 - share) * (pools[1] ** k).mean() for k in (1, 2))
        means.append(mean)
        variances.append(square - mean**2)
    margin = NormalDist().inv_cdf(1 - level / 2) + NormalDist().inv_cdf(power)
    return margin**2 * sum(variances) / (means[0] - means[1]) ** 2


def posts_until_found(pools, seed, hours=3, at=1.5, per_minute=200):
    """The posts from the step until the default detectors report it. Each scorer meets the same tweets."""
    from benchmarks import conversations as generated

    random = np.random.default_rng(seed)
    times = generated.post_hours(random, hours, per_minute)
    sour = random.random(len(times)) < np.where(times < at, NEGATIVE_BEFORE, NEGATIVE_AFTER)
    scores = np.where(sour, *(random.choice(pool, len(times)) for pool in pools))
    changes = generated.Warehouse().load(generated.scored(random, times).with_columns(score=scores)).changes()
    told = [
        (change["detected_at"] - generated.START).total_seconds() / 3600
        for change in changes
        if (change["signal"], change["direction"]) == ("sentiment", "down")
    ]
    return min((((times >= at) & (times < hour)).sum() for hour in told if hour > at), default=np.inf)


def adapting(data):
    """`train-scorer` on so many of a set's posts, measured on others."""
    from pipeline.scoring.learned.opinions import NeuralOpinions, SocialOpinions
    from pipeline.scoring.learned.scorer import Learned
    from pipeline.scoring.learned.training import train

    languages = labelled(data, "languages")
    sets = {"airline": labelled(data, "airline"), "Hindi": languages.filter(lang="hi")}
    sizes = (100, 1000)
    print_header("Set and base", "Untrained", *(f"{size:,} labels" for size in sizes))
    for name, table in sets.items():
        table = table.unique("text", maintain_order=True).sample(fraction=1, shuffle=True, seed=0)
        held_out = table.slice(max(sizes), 2000)
        for base, opinions in (("social", SocialOpinions), ("neural", NeuralOpinions)):
            parts = (table.head(size) for size in sizes)
            models = (
                Learned(train(part["text"], part["label"], opinions(part["text"])), {}) for part in parts
            )
            learned = (recall(held_out, model.score(held_out["text"])["label"]) for model in models)
            print_row(f"{name}, `{base}`", recall_of(base, held_out), *learned)


def lists(data):
    from textblob import TextBlob
    from vaderSentiment.vaderSentiment import SentimentIntensityAnalyzer

    from pipeline.scoring.learned.scorer import Learned
    from pipeline.scoring.learned.training import train

    tweets = pl.concat(match_tweets(data).values()).unique(maintain_order=True)
    sample, airline = tweets.sample(LIBRARY_SAMPLE, seed=0), labelled(data, "airline")
    vader = SentimentIntensityAnalyzer().polarity_scores
    expected, _, baseline = timed(lambda texts: [TextBlob(text).sentiment.polarity for text in texts], sample)
    speeds = {
        "TextBlob (library)": baseline,
        "VADER (library)": timed(lambda texts: list(map(vader, texts)), sample)[2],
        **{f"`{name}`": timed(load_scorer(name).score, tweets)[2] for name in WORD_LISTS if name != "vader"},
        "trained, on `social`": timed(Learned(train(airline["text"], airline["label"]), {}).score, tweets)[2],
    }
    print_header("Scorer", "Posts a CPU-second", "Times TextBlob")
    for name, by_cpu in speeds.items():
        print_row(name, f"{by_cpu:,.0f}", f"{by_cpu / baseline:.1f}")
    equal = np.abs(load_scorer("textblob").score(sample)["score"].to_numpy() - expected) <= 1e-9
    print(f"\n`textblob` equals the library to 1e-9 on {equal.sum():,} of {len(sample):,} distinct tweets.")


def language_filter(data):
    def in_english(texts):
        return in_language(texts, pl.repeat(None, len(texts), dtype=pl.String, eager=True), "en")

    sets = {name: labelled(data, name)["text"] for name in (*ENGLISH, "languages")} | match_tweets(data)
    print_header("Untagged posts", "Kept as English", "Posts a CPU-second")
    for name, texts in sets.items():
        kept, _, by_cpu = timed(in_english, texts)
        print_row(name, f"{kept.mean():.2%}", f"{by_cpu:,.0f}")


PARTS = {
    "speed": speed,
    "recall": recall_by_scorer,
    "step": step,
    "adapting": adapting,
    "lists": lists,
    "languages": language_filter,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--data", type=Path, default=DATA)
    asked = parser.parse_args()
    if unknown := set(asked.parts) - PARTS.keys():
        parser.error(f"there is no part {unknown.pop()!r}")
    os.environ.setdefault("NLTK_DATA", str(asked.data / "nltk_data"))
    for name, part in PARTS.items():
        if name in asked.parts or not asked.parts:
            part(asked.data)


if __name__ == "__main__":
    main()
