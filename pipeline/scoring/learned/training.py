"""Fit a model to labelled posts, and measure it on posts that it has not seen."""

import numpy as np
import polars as pl
from scipy import sparse
from sklearn.linear_model import LogisticRegression

from pipeline.errors import InputError
from pipeline.scoring.cleaning import prose
from pipeline.scoring.learned import features
from pipeline.scoring.learned.model import FORMAT_VERSION, Model
from pipeline.scoring.learned.scorer import Learned
from pipeline.scoring.names import LABELS
from pipeline.scoring.slices import readable_slices
from pipeline.scoring.social.scorer import Social

FOLDS = 5
MIN_POSTS_PER_LABEL = 10
MAX_POSTS = 500_000
_MAX_GRAMS = 200_000
_INVERSE_PENALTY = 1.0
_DECIMALS = 5


def check_examples(texts: pl.Series, labels: pl.Series) -> None:
    if len(texts) > MAX_POSTS:
        raise InputError(
            f"There are {len(texts):,} labelled posts, and the limit is {MAX_POSTS:,}. Take a sample."
        )
    groups = _groups(texts)
    counts = {label: groups.filter(labels == label).n_unique() for label in LABELS}
    if min(counts.values()) < MIN_POSTS_PER_LABEL:
        found = ", ".join(f"{count:,} {label}" for label, count in counts.items())
        raise InputError(
            f"Training needs {MIN_POSTS_PER_LABEL} different posts of each label, and there are {found}."
        )


def train(texts: pl.Series, labels: pl.Series) -> Model:
    """Logistic regression in which each label counts equally, however rare it is."""
    found = features.grams(pl.concat(readable_slices(texts)))
    vocabulary = _vocabulary(found, len(texts))
    cells = features.weighted(found, vocabulary, len(texts))
    places = cells["post"].to_numpy(), cells["column"].to_numpy()
    grams = sparse.csr_matrix((cells["value"].to_numpy(), places), (len(texts), len(vocabulary)))
    opinions = sparse.csr_matrix(features.opinions(Social({}).score(texts)))
    regression = LogisticRegression(C=_INVERSE_PENALTY, class_weight="balanced", solver="newton-cg")
    regression.fit(sparse.hstack([opinions, grams], format="csr"), labels.to_numpy())
    coefficients = regression.coef_.T.round(_DECIMALS)
    rows = np.column_stack([vocabulary["idf"].to_numpy(), coefficients[len(features.OPINIONS) :]])
    return Model(
        format="moodshift-scorer",
        version=FORMAT_VERSION,
        posts=len(texts),
        intercepts=regression.intercept_.round(_DECIMALS).tolist(),
        opinions=coefficients[: len(features.OPINIONS)].tolist(),
        grams=dict(zip(vocabulary["gram"], rows.tolist(), strict=True)),
    )


def cross_validate(texts: pl.Series, labels: pl.Series) -> pl.Series:
    """Each post's label according to a model that saw neither it nor a copy of it."""
    folds = _folds(texts, labels)
    predicted = labels.clone()
    for fold in range(FOLDS):
        held_out = folds == fold
        model = train(texts.filter(~held_out), labels.filter(~held_out))
        predicted.scatter(held_out.arg_true(), Learned(model, {}).score(texts.filter(held_out))["label"])
    return predicted


def recalls(labels: pl.Series, predicted: pl.Series) -> dict[str, float]:
    """The share of each label's posts that were given that label, and the `mean` of the three."""
    shares = {
        label: float((predicted.filter(labels == label) == label).to_numpy().mean()) for label in LABELS
    }
    return {"mean": sum(shares.values()) / len(shares), **shares}


def _groups(texts: pl.Series) -> pl.Series:
    """The same string for posts that differ only in links, handles, case and punctuation."""
    return prose(texts).str.to_lowercase().str.replace_all(r"^rt\b|[\s[:punct:]]+", "")


def _folds(texts: pl.Series, labels: pl.Series) -> pl.Series:
    """Deal the groups of each label out in turn, in an order that is shuffled and repeatable."""
    posts = pl.DataFrame({"group": _groups(texts), "label": labels})
    groups = posts.group_by("group").agg(pl.col("label").min()).sort("group")
    groups = groups[np.random.default_rng(0).permutation(len(groups))]
    dealt = groups.select("group", fold=pl.int_range(pl.len()).over("label") % FOLDS)
    return posts.join(dealt, on="group", maintain_order="left")["fold"]


def _vocabulary(found: pl.DataFrame, posts: int) -> pl.DataFrame:
    """The commonest n-grams. One that a single post has could only be memorised."""
    counts = found.group_by("gram").len().filter(pl.col("len") > 1)
    kept = counts.sort("len", "gram", descending=[True, False]).head(_MAX_GRAMS)
    idf = ((posts + 1) / (pl.col("len") + 1)).log() + 1
    return kept.select("gram", idf=idf.round(_DECIMALS)).with_row_index("column")
