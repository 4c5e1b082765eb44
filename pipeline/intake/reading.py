"""Knowing a file again: by its bytes, and by the options that it was read with."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from xxhash import xxh3_128

from pipeline.settings import Topic
from pipeline.sources.options import ReadOptions

_BLOCK_BYTES = 1 << 20


def reading_of(topic: Topic) -> str:
    """The options that settle a row's time, id, author and text, as JSON."""
    options = vars(ReadOptions.of(topic))
    given = {name: value for name, value in options.items() if value is not None and name != "extra_columns"}
    return json.dumps(given, sort_keys=True, default=str)


def file_hashes(path: Path, sizes: Iterable[int]) -> dict[int, str]:
    """The hash of the file's first so many bytes, for each of `sizes` that it reaches."""
    hashes, digest, done = {}, xxh3_128(), 0
    with suppress(OSError), path.open("rb") as file:
        for size in sorted(set(sizes)):
            while block := file.read(min(size - done, _BLOCK_BYTES)):
                digest.update(block)
                done += len(block)
            if done == size:
                hashes[size] = digest.hexdigest()
    return hashes
