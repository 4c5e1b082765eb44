"""What Moodshift 1.0 made of a row, where today's reading differs.

A post is known by its time, id, author and text. Loading looks for a post under its former identity too, so
that a file which 1.0 loaded is not counted twice. These rules describe stored data, and never change.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from pipeline.errors import InputError
from pipeline.sources.columns.former import FormerColumns
from pipeline.sources.columns.plan import Plan
from pipeline.sources.columns.time import zone_of
from pipeline.sources.networks import reddit
from pipeline.sources.posts.ids import PADDED, are_padded
from pipeline.sources.posts.texts import without_paragraphs
from pipeline.sources.times.reader import TimeReader


@dataclass
class FormerReader:
    """Gives the fields that 1.0 took from a table's rows. `times` is None where they are today's."""

    columns: FormerColumns
    table_columns: list[str]
    times: TimeReader | None
    padded_ids: bool

    @classmethod
    def of(cls, plan: Plan) -> "FormerReader | None":
        if (columns := plan.former()) is None:
            return None
        table, time = plan.table, columns.time

        def written() -> Iterator[pl.Series]:
            return (time.written(rows.cells) for rows in table.read(time.names))

        zone = zone_of(time, plan.options.timezone)
        is_same = (time, zone) == (plan.time, plan.zone)
        times = None if is_same else TimeReader(written, zone, plan.options.day_first, quiet=True)
        padded = bool(columns.id) and are_padded(
            table.sample[columns.id or ""].drop_nulls().str.strip_chars()
        )
        return cls(columns, table.sample.columns, times, padded)

    def fields(self, cells: pl.DataFrame) -> pl.DataFrame:
        columns = self.columns
        nothing = pl.repeat(None, len(cells), dtype=pl.String, eager=True)
        ids = cells[columns.id] if columns.id else nothing
        if self.padded_ids:
            ids = ids.set(ids.str.contains(PADDED).fill_null(False), None)
        fields = {
            "id": reddit.full_names(ids, self.table_columns, columns.id, (columns.text,)),
            "author": cells[columns.author] if columns.author else nothing,
            "text": self._texts(cells),
        }
        if self.times:
            try:
                fields["time"] = self.times.read(columns.time.written(cells))
            except InputError:
                self.times = None
        return pl.DataFrame(fields)

    def _texts(self, cells: pl.DataFrame) -> pl.Series:
        columns, texts = self.columns, cells[self.columns.text]
        if columns.fallback:
            return texts.zip_with(texts.fill_null("") != "", cells[columns.fallback])
        if columns.title:
            parts = (
                part.fill_null("").replace(list(reddit.GONE), "") for part in (cells[columns.title], texts)
            )
            title, body = (part.str.strip_chars() for part in parts)
            return title + "\n\n" + body
        return without_paragraphs(texts)
