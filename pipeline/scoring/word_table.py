"""Words as 64-bit keys, and a table in which kernels look them up.

The table holds keys, not words. Among a million entries, an unknown word is mistaken for one of them
once in 10^13 look-ups. No key is ever stored on disk.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipeline.jit import kernel

Keys = NDArray[np.uint64]
Characters = NDArray[np.uint32]
Positions = NDArray[np.int64]

SEED = np.uint64(0xCBF29CE484222325)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)

# These kernels allocate nothing, so they can do without reference counting, which would double their time.
outer_kernel = kernel(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
# For what only kernels call. Without an entry point for Python, it compiles sooner.
inner_kernel = kernel(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)


class Table(NamedTuple):
    """Open addressing. Row 0 stands for every key that is absent."""

    keys: Keys
    rows: NDArray[np.int32]


@inner_kernel
def extend(key: np.uint64, value: np.uint64) -> np.uint64:
    """The key of a word with one more character, or of a phrase with one more word."""
    mixed = (key ^ value) * _MULTIPLIER
    return mixed ^ (mixed >> _HALF)


@inner_kernel
def _slot(table: Table, key: np.uint64) -> int:
    mask = len(table.keys) - 1
    slot = np.int64(key) & mask
    while table.rows[slot] and table.keys[slot] != key:
        slot = (slot + 1) & mask
    return int(slot)


@inner_kernel
def find(table: Table, key: np.uint64) -> int:
    return int(table.rows[_slot(table, key)])


@outer_kernel
def _fill(table: Table, keys: Keys) -> None:
    for index in range(len(keys)):
        slot = _slot(table, keys[index])
        table.keys[slot] = keys[index]
        table.rows[slot] = index + 1


def table_of(keys: Keys) -> Table:
    """A table in which `keys[i]` has row i + 1. Of equal keys, the last counts."""
    size = 1 << (2 * len(keys) + 1).bit_length()
    table = Table(np.zeros(size, np.uint64), np.zeros(size, np.int32))
    _fill(table, keys)
    return table


def rows_of(table: Table, keys: Keys) -> NDArray[np.int32]:
    rows = np.empty(len(keys), np.int32)
    _find_all(table, keys, rows)
    return rows


@outer_kernel
def _find_all(table: Table, keys: Keys, rows: NDArray[np.int32]) -> None:
    for index in range(len(keys)):
        rows[index] = find(table, keys[index])


def keys_of(words: pl.Series) -> Keys:
    """The key of each word exactly as it is spelt."""
    text, starts = characters(words)
    keys = np.empty(len(words), np.uint64)
    _spell(text, starts, keys)
    return keys


@outer_kernel
def _spell(text: Characters, starts: Positions, keys: Keys) -> None:
    for word in range(len(keys)):
        key = SEED
        for at in range(starts[word], starts[word + 1] - 1):
            key = extend(key, np.uint64(text[at]))
        keys[word] = key


def characters(texts: pl.Series) -> tuple[Characters, Positions]:
    """All texts as one array of code points, and where each starts (and the last ends).

    Each text is followed by a space, so a kernel that stops at spaces never runs into the next.
    """
    starts = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(texts.str.len_chars().to_numpy() + 1, out=starts[1:])
    text = np.full(starts[-1], ord(" "), np.uint32)
    _decode(np.frombuffer(texts.str.join(" ").cast(pl.Binary).item(), np.uint8), text)
    return text, starts


@outer_kernel
def _decode(utf8: NDArray[np.uint8], text: Characters) -> None:
    """Faster than a Python string, and free of the GIL. polars has checked that the bytes are valid."""
    size = code = 0
    for byte in utf8:
        if byte < 0x80:
            code = byte
        elif byte < 0xC0:
            code, size = code << 6 | byte & 0x3F, size - 1
        else:
            code = byte & (0x1F if byte < 0xF0 else 0x07)
        text[size] = code
        size += 1
