"""Helpers shared by the tests of file reading."""

from pathlib import Path

import polars as pl

from pipeline.sources.chunk import POST_SCHEMA, REJECT_SCHEMA, Chunk
from pipeline.sources.files import read_posts
from pipeline.sources.options import ReadOptions

EXPORTS = Path(__file__).parent / "exports"
CASES = Path(__file__).parent / "cases"


def read(path, need_time=True, **options):
    """The whole file as one Chunk."""
    chunks = list(read_posts(path, ReadOptions(**options), need_time=need_time))
    assert all(chunk.posts[:, : len(POST_SCHEMA)].schema == POST_SCHEMA for chunk in chunks)
    assert all(chunk.rejects.schema == REJECT_SCHEMA for chunk in chunks)
    return Chunk(
        pl.concat((chunk.posts for chunk in chunks), how="diagonal"),
        pl.concat(chunk.rejects for chunk in chunks),
        sum(chunk.skipped for chunk in chunks),
    )


def iso(times):
    return times.dt.strftime("%Y-%m-%dT%H:%M:%S").to_list()
