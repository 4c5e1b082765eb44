"""Work through a batch in slices, so that memory does not grow with it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

# Longer than any platform allows, and short enough that no post can stall a batch.
MAX_CHARACTERS = 65_536
# What Reddit leaves in place of a post.
_TOMBSTONES = ["[deleted]", "[removed]"]
_SLICE_BYTES = 1 << 20


def readable_slices(texts: pl.Series) -> Iterator[pl.Series]:
    """`texts` in at least one slice, with absent posts as "" and overlong ones cut."""
    texts = texts.cast(pl.String).fill_null("")
    if (texts.str.len_bytes() > MAX_CHARACTERS).any():
        texts = texts.str.head(MAX_CHARACTERS)
    if (gone := texts.is_in(_TOMBSTONES)).any():
        texts = texts.set(gone, "")
    block = np.cumsum(texts.str.len_bytes().to_numpy() + 1, dtype=np.int64) // _SLICE_BYTES
    edges = [0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), len(texts)]
    for start, end in pairwise(edges):
        yield texts.slice(start, end - start)
