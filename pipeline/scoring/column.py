"""`column:NAME`: the score that a file already has, brought to the scale from -1 to 1."""

import logging
import re
from typing import NamedTuple

import polars as pl

from pipeline.errors import InputError
from pipeline.scoring.base import Scorer, Scores, by_sign
from pipeline.scoring.names import ScoreColumn
from pipeline.scoring.spellings import label_score

log = logging.getLogger(__name__)

_STARS, _POLARITY = (1.0, 5.0), (-1.0, 1.0)
_NAMED_FOR_STARS = re.compile(r"(?<![a-z])(stars?|ratings?|overall)(?![a-z])")
# The middle quarter of a scale is neutral: 3 of five stars, 5 and 6 of 1 to 10. A polarity has its own
# middle, and VADER's narrow band suits it.
_BAND, _POLARITY_BAND = 0.25, 0.05
# So many polarities with no negative one are more likely on a scale from 0.
_ENOUGH_TO_DOUBT = 50
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)"
_WRITTEN_NUMBER = re.compile(rf"(?:rated )?{_NUMBER} ?%?(?: ?(?:/|out of|of) ?(\d+))?[ -]?(stars?|★|⭐)?")
_UNRATED = re.compile(r"|-+|n/?a|nan|none|null|unknown|undefined|unassigned|unrated|not[ _](rated|set)")
_LONGEST_CELL = 40


class _Number(NamedTuple):
    value: float
    scale: tuple[float, float] | None  # where the cell itself shows it


class Column(Scorer):
    """Is given the column's cells where other scorers are given texts."""

    english_only = False

    def __init__(self, name: str, column: ScoreColumn) -> None:
        super().__init__(name, {})
        self.column, self._scale = column.name, column.scale

    def word_weights(self, words: pl.Series) -> pl.Series:
        """No word made these scores."""
        return pl.zeros(len(words), eager=True).alias("weight")

    def _score_all(self, texts: pl.Series) -> Scores:
        return self._score(texts.cast(pl.String).fill_null(""))

    def _score(self, texts: pl.Series) -> Scores:
        cells = texts.str.strip_chars().str.to_lowercase()
        numbers = {cell: _number(cell) for cell in cells.unique(maintain_order=True)}
        self._check_readable(cells, [cell for cell, number in numbers.items() if number is None])
        bare = [number.value for number in numbers.values() if number and not number.scale]
        usual = self._scale or self._implied_scale(bare, len(cells))
        scores, bands = {}, {}
        for cell, number in numbers.items():
            if number is None:
                continue
            worst, best = scale = number.scale or usual
            if number.value == 0 and scale == _STARS:  # how review sites write "not rated"
                continue
            if not min(scale) <= number.value <= max(scale):
                raise self._scale_needed(f"it holds {cell!r}, which is not from {worst:g} to {best:g}")
            scores[cell] = round(2 * (number.value - worst) / (best - worst) - 1, 12)
            bands[cell] = _POLARITY_BAND if scale == _POLARITY else _BAND
        score, band = (
            cells.replace_strict(each, default=None, return_dtype=pl.Float64) for each in (scores, bands)
        )
        known = score.is_not_null().to_numpy()
        return by_sign(score.fill_null(0).to_numpy(), known, band.fill_null(_BAND).to_numpy())

    def _implied_scale(self, values: list[float], rows: int) -> tuple[float, float]:
        """Where two scales would fit, or none, this stops: a guess might differ between batches."""
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", str(self.column)).lower()
        if not values or (_NAMED_FOR_STARS.search(words) and min(values) >= 0):
            return _STARS
        low, high = min(values), max(values)
        if low == high == 1:
            raise self._scale_needed("all its numbers are 1, which may be the worst or the best")
        if _STARS[0] <= low and high <= _STARS[1]:
            return _STARS
        if _POLARITY[0] <= low and high <= _POLARITY[1]:
            if low >= 0 and rows >= _ENOUGH_TO_DOUBT:
                log.warning(
                    "The column %r is read as running from -1 to 1, but nothing in it is below 0. "
                    "If 0 is its worst, use the scorer column:%s:0..1.",
                    self.column,
                    self.column,
                )
            return _POLARITY
        raise self._scale_needed(f"its numbers run from {low:g} to {high:g}")

    def _scale_needed(self, reason: str) -> InputError:
        return InputError(
            f"Cannot tell the scale of the column {self.column!r}: {reason}. Give its worst and best values "
            f"after the name, as in column:{self.column}:1..10."
        )

    def _check_readable(self, cells: pl.Series, unread: list[str]) -> None:
        strange = [cell for cell in unread if not _UNRATED.fullmatch(cell)]
        if not strange:
            return
        count, read = cells.is_in(strange).sum(), (~cells.is_in(unread)).sum()
        examples = ", ".join(repr(cell[:_LONGEST_CELL]) for cell in strange[:3])
        problem = f"The column {self.column!r} holds no number, stars or label in {count:,} rows: {examples}"
        if count > read:
            raise InputError(f"{problem}. Is it the column with the scores?")
        log.warning("%s. Those posts are counted, and have no score.", problem)


def _number(cell: str) -> _Number | None:
    if len(cell) > _LONGEST_CELL:
        return None
    cell = cell.replace("−", "-").replace(",", ".").replace("\ufe0f", "")
    if found := _WRITTEN_NUMBER.fullmatch(cell):
        value, best = float(found[1]), float(found[2] or 0)
        if found[2] and best <= 1:
            return None
        # Five stars start at one, and marks out of ten or a hundred at nought.
        out_of = (0.0, best) if best > _STARS[1] else (1.0, best)
        return _Number(value, out_of if best else _STARS if found[3] else None)
    if re.fullmatch("[★⭐]+☆*", cell):
        return _Number(len(cell.rstrip("☆")), _STARS)
    score = label_score(cell)
    return None if score is None else _Number(score, _POLARITY)
