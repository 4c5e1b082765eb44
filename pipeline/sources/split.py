"""Files parted by the values of one column, so that each value can be a topic.

A file is read once, however many values it has, and standard input can be read no more often. Its parts wait
in a temporary file without a name, which even a killed run does not leave behind.
"""

import io
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import polars as pl

from pipeline.errors import InputError
from pipeline.sources.chunk import Chunk, extra_column
from pipeline.sources.files import read_posts
from pipeline.sources.options import ReadOptions

# A column with more values is likely the wrong one, such as the author.
MAX_TOPICS = 100
MAX_NAME = 200

_KEY = "split:key"


class _Piece(NamedTuple):
    offset: int
    size: int
    rejects: bool


class Split:
    """Values that differ only in case or in spaces are one topic, under the commonest spelling."""

    def __init__(self, column: str, options: ReadOptions, known: Iterable[str], spool: IO[bytes]) -> None:
        self._column, self._options, self._spool = column, options, spool
        self._known = list(known)
        self._spellings: dict[str, Counter[str]] = defaultdict(Counter)
        self._pieces: dict[tuple[Path, str], list[_Piece]] = defaultdict(list)
        self._skipped: dict[tuple[Path, str], int] = {}

    @property
    def topics(self) -> list[str]:
        """A topic that exists already keeps its spelling."""
        names = []
        for key, spellings in sorted(self._spellings.items()):
            existing = [name for name in self._known if name.casefold() == key]
            names.append(max(existing or spellings, key=lambda name: (spellings[name], name)))
        return names

    def files_of(self, topic: str) -> list[Path]:
        return [file for file, key in self._pieces if key == topic.casefold()]

    def chunks(self, file: Path, topic: str) -> Iterator[Chunk]:
        place = file, topic.casefold()
        for piece in self._pieces[place]:
            frame = self._load(piece)
            yield Chunk(rejects=frame) if piece.rejects else Chunk(posts=frame)
        yield Chunk(skipped=self._skipped.get(place, 0))

    def add(self, file: Path) -> None:
        columns = tuple(dict.fromkeys([*self._options.extra_columns, self._column]))
        sizes: Counter[str] = Counter()
        rejects, skipped = [], 0
        for chunk in read_posts(file, replace(self._options, extra_columns=columns)):
            for (key,), posts in self._keyed(file, chunk.posts).items():
                self._pieces[file, key].append(self._save(posts, rejects=False))
                sizes[key] += posts.height
            if chunk.rejects.height:
                rejects.append(self._save(chunk.rejects, rejects=True))
            skipped += chunk.skipped
        if not sizes:
            first = self._load(rejects[0]).row(0, named=True) if rejects else None
            why = f" (line {first['line']}: {first['reason']})" if first else ""
            raise InputError(f"{file} has no post to take a topic from{why}.")
        [(largest, _)] = sizes.most_common(1)
        self._skipped[file, largest] = skipped
        for piece in rejects:
            for (key,), rows in _by_cell(self._load(piece), sizes, largest).items():
                self._pieces[file, key].append(self._save(rows, rejects=True))

    def _keyed(self, file: Path, posts: pl.DataFrame) -> dict[tuple[str, ...], pl.DataFrame]:
        if not posts.height:
            return {}
        values, keys = posts[extra_column(self._column)].fill_null(""), {}
        for value, count in values.rename("value").value_counts().iter_rows():
            name = self._name(file, value)
            keys[value] = name.casefold()
            self._spellings[name.casefold()][name] += count
            if len(self._spellings) > MAX_TOPICS:
                raise InputError(
                    f"{file}: the column {self._column!r} has more than {MAX_TOPICS} different values, and "
                    f"each would be a topic. Choose another column, or keep the rows of {MAX_TOPICS} values."
                )
        if self._column not in self._options.extra_columns:
            posts = posts.drop(extra_column(self._column))
        return posts.with_columns(values.replace_strict(keys).alias(_KEY)).partition_by(
            _KEY, as_dict=True, include_key=False
        )

    def _name(self, file: Path, value: str) -> str:
        value = unicodedata.normalize("NFKC", value)
        name = " ".join("".join(char for char in value if char.isprintable() or char.isspace()).split())
        if len(name) > MAX_NAME:
            raise InputError(
                f"{file}: the column {self._column!r} has a value of over {MAX_NAME} characters, which is "
                "too long for a topic's name. Choose another column."
            )
        return name or f"(no {self._column})"

    def _save(self, frame: pl.DataFrame, *, rejects: bool) -> _Piece:
        buffer = io.BytesIO()
        frame.write_ipc(buffer, compression="lz4")
        return _Piece(self._spool.seek(0, os.SEEK_END), self._spool.write(buffer.getvalue()), rejects)

    def _load(self, piece: _Piece) -> pl.DataFrame:
        self._spool.seek(piece.offset)
        return pl.read_ipc(self._spool.read(piece.size))


@contextmanager
def split_files(
    files: Sequence[Path], column: str, options: ReadOptions, known: Iterable[str]
) -> Iterator[Split]:
    """Reads all of `files` first, so that a column with too many values is refused before any is stored."""
    with TemporaryFile() as spool:
        split = Split(column, options, known, spool)
        for file in files:
            split.add(file)
        yield split


def _by_cell(
    rejects: pl.DataFrame, keys: Iterable[str], otherwise: str
) -> dict[tuple[str, ...], pl.DataFrame]:
    """A row that could not be read has no columns. It goes to the topic whose name is one of its cells."""
    names = "|".join(re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", key) for key in keys)
    cell = pl.col("content").str.to_lowercase().str.extract(rf'(?:^|[,;|\t"])\s*({names})\s*(?:$|[,;|\t"])')
    return rejects.with_columns(cell.fill_null(otherwise).alias(_KEY)).partition_by(
        _KEY, as_dict=True, include_key=False
    )
