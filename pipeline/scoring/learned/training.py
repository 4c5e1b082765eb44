"""Fit a model to labelled posts, and measure it on posts that it has not seen."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from sklearn.linear_model import LogisticRegression

from pipeline.errors import InputError
from pipeline.scoring.base import Floats
from pipeline.scoring.cleaning import prose
from pipeline.scoring.learned import features
from pipeline.scoring.learned.corrections import fit_corrections
from pipeline.scoring.learned.model import Model
from pipeline.scoring.learned.opinions import DECIMALS, Opinions, SocialOpinions
from pipeline.scoring.names import LABELS
from pipeline.scoring.slices import readable_slices

FOLDS = 5
MIN_POSTS_PER_LABEL = 10
_MAX_GRAMS = 200_000
_INVERSE_PENALTY = 1.0

_Rows = NDArray[np.int64]


def check_examples(texts: pl.Series, labels: pl.Series, most: int = SocialOpinions.most_posts) -> None:
    if len(texts) > most:
        raise InputError(
            f"There are {len(texts):,} labelled posts, and the limit is {most:,}. Take a sample."
        )
    groups = _groups(texts)
    counts = {label: groups.filter(labels == label).n_unique() for label in LABELS}
    if min(counts.values()) < MIN_POSTS_PER_LABEL:
        found = ", ".join(f"{count:,} {label}" for label, count in counts.items())
        raise InputError(
            f"Training needs {MIN_POSTS_PER_LABEL} different posts of each label, and there are {found}."
        )


def train(texts: pl.Series, labels: pl.Series, opinions: Opinions | None = None) -> Model:
    """Logistic regression in which each label counts equally, however rare it is."""
    opinions = opinions or SocialOpinions(texts)
    fit = _Fit(texts, labels, opinions, np.arange(len(texts)))
    on_opinions, on_grams = np.split(fit.coefficients.round(DECIMALS), [opinions.columns.shape[1]])
    rows = np.column_stack([fit.vocabulary["idf"].to_numpy(), on_grams])
    grams = dict(zip(fit.vocabulary["gram"], rows.tolist(), strict=True))
    return opinions.model(on_opinions, fit.intercepts, grams)


def cross_validate(texts: pl.Series, labels: pl.Series, opinions: Opinions | None = None) -> pl.Series:
    """Each post's label according to a model that saw neither it nor a copy of it."""
    opinions, folds = opinions or SocialOpinions(texts), _folds(texts, labels).to_numpy()
    predicted = labels.clone()
    for fold in range(FOLDS):
        seen, held_out = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        predicted.scatter(held_out, _Fit(texts, labels, opinions, seen).predict(held_out))
    return predicted


class _Fit:
    """A model of the posts at `rows`."""

    def __init__(self, texts: pl.Series, labels: pl.Series, opinions: Opinions, rows: _Rows) -> None:
        self._texts, self._opinions = texts, opinions
        found = _grams(texts[rows])
        self.vocabulary = _vocabulary(found, len(rows))
        matrix = self._matrix(found, opinions.columns[rows])
        classes = labels[rows].cast(pl.Enum(LABELS)).to_physical().to_numpy().astype(np.int64)
        if opinions.logits is None:
            regression = LogisticRegression(C=_INVERSE_PENALTY, class_weight="balanced", solver="newton-cg")
            regression.fit(matrix, classes)
            self.coefficients, self.intercepts = regression.coef_.T, regression.intercept_
        else:
            self.coefficients, self.intercepts = fit_corrections(matrix, classes, opinions.logits[rows])

    def predict(self, rows: _Rows) -> pl.Series:
        matrix = self._matrix(_grams(self._texts[rows]), self._opinions.columns[rows])
        logits = matrix @ self.coefficients + self.intercepts
        if self._opinions.logits is not None:
            logits += self._opinions.logits[rows]
        return pl.Series(LABELS).gather(logits.argmax(axis=1))

    def _matrix(self, found: pl.DataFrame, opinions: Floats) -> Any:
        cells = features.weighted(found, self.vocabulary, len(opinions))
        places = cells["post"].to_numpy(), cells["column"].to_numpy()
        grams = sparse.csr_matrix((cells["value"].to_numpy(), places), (len(opinions), len(self.vocabulary)))
        return sparse.hstack([sparse.csr_matrix(opinions), grams], format="csr")


def _grams(texts: pl.Series) -> pl.DataFrame:
    return features.grams(pl.concat(readable_slices(texts)))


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
    return kept.select("gram", idf=idf.round(DECIMALS)).with_row_index("column")
