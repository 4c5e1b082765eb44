"""Telling posts that are evidence of mood from copies of one text."""

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.points import Ints

# A text dominates its bin at this many times the copies of the bin's other texts.
DOMINANT = 2.5
FEWEST_TEXTS = 5
_ODD = np.uint64(0x9E3779B97F4A7C15)


def independent(bins: Ints, text_keys: NDArray[np.uint64], reposts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """False for a text's copies within a bin, when they are marked as reposts or dominate it.

    They are left out rather than counted once: once in every bin is still enough to move the mean. Stock
    phrases that are all about as common as each other do count.
    """
    if not len(bins):
        return np.zeros(0, dtype=bool)
    _, text, copies = np.unique(
        text_keys + bins.astype(np.uint64) * _ODD, return_inverse=True, return_counts=True
    )
    bin_of_text = np.zeros(len(copies), dtype=np.int64)
    bin_of_text[text] = bins
    texts, posts = np.bincount(bin_of_text)[bin_of_text], np.bincount(bins)[bin_of_text]
    dominant = (texts >= FEWEST_TEXTS) & (copies * (texts - 1) >= DOMINANT * (posts - copies))
    return np.asarray(~(dominant[text] | (reposts & (copies > 1)[text])))
