"""The checks on a batch before it is loaded."""

from collections.abc import Iterable, Iterator

import polars as pl

from pipeline.intake.batch import Batch, Receipt
from pipeline.intake.recipe import MEASURES, Recipe
from pipeline.quality.checks import Check, Checks, Result
from pipeline.quality.engine import Validator
from pipeline.warehouse.incoming import Tally

SLICE_ROWS = 1_000_000
# In fewer rows than this, a few bad ones say nothing of whether the file was misread.
_ROWS_TO_JUDGE = 20
_POST_COLUMNS = {"time", "id", "author", "text", "lang", "repost", *MEASURES}
_REPORT_IT = (
    "The scorer gave an impossible result. If it is a trained model, train it again; else report a bug."
)


def check_batch(
    validator: Validator, batch: Batch, receipt: Receipt, tally: Tally, recipe: Recipe, *, overlaps: bool
) -> list[Result]:
    """`overlaps` says that the source repeats posts on purpose, as live ones do."""
    checks, name = Checks(recipe.topic.quality), recipe.topic.name
    own = checks.own("posts")
    named = {word for check in own for value in check.kwargs.values() for word in _strings(value)}
    columns = sorted({"time", *MEASURES} | (named & _POST_COLUMNS))
    rows = _slices((batch.get("scored", part, ["kept", *columns]) for part in range(receipt.parts)), columns)
    summary = _summary(receipt, tally, overlaps)
    return [
        *validator.validate(f"{name}: posts", rows, [*_row_checks(checks, recipe), *own]),
        *validator.validate(f"{name}: batch", [summary], _summary_checks(checks, overlaps)),
    ]


def _row_checks(checks: Checks, recipe: Recipe) -> list[Check]:
    low, high = recipe.scorer.bounds
    bounds = (-1e9 if low is None else low, 1e9 if high is None else high)
    scores = "finite scores" if low is None else f"scores from {bounds[0]:g} to {bounds[1]:g}"
    return [
        checks.rows(
            "time_present",
            "expect_column_values_to_not_be_null",
            "a time on every post",
            "Name the column with the time: time_column, or --time-column.",
            column="time",
        ),
        checks.between("score_range", "score", bounds, scores, _REPORT_IT),
        checks.between("shares_sum", "shares", (1 - 1e-6, 1 + 1e-6), "shares that add up to 1", _REPORT_IT),
    ]


def _summary_checks(checks: Checks, overlaps: bool) -> list[Check]:
    quality = checks.quality
    listed = [
        checks.share(
            "readable_rows",
            "of the rows to be readable",
            "The file was probably misread. See `rejects`, then name the columns or mend the file.",
            least=0.5,
        ),
        checks.share(
            "reject_share",
            "of the rows to be rejected",
            "See `rejects`. Mend those rows and load the file again: the rest will not be doubled.",
            most=quality.max_rejected,
        ),
        checks.share(
            "filtered_share",
            "of the posts to be filtered out",
            "Look at `keywords`, `exclude` and `lang`. --lang any keeps every language, "
            "and --scorer neural reads them.",
            most=quality.max_filtered,
        ),
        checks.share(
            "lexicon_share",
            "of the posts to hold a word that the scorer knows",
            "Scores will lie near 0. The text may be in another column, or in a language that needs "
            "--scorer neural.",
            least=quality.min_lexicon,
        ),
    ]
    duplicates = checks.share(
        "duplicate_share",
        "of the posts to be stored already",
        "Nothing is doubled. If you expected new posts, the export may have stopped moving.",
        most=quality.max_duplicate,
    )
    return listed if overlaps else [*listed, duplicates]


def _summary(receipt: Receipt, tally: Tally, live: bool) -> pl.DataFrame:
    rows = receipt.posts + receipt.rejected
    # A pull every few seconds may bring a single post, which says nothing of the filters or the scorer.
    fewest = _ROWS_TO_JUDGE if live else 0
    shares = {
        "readable_rows": (receipt.posts, rows if rows >= _ROWS_TO_JUDGE else 0),
        "reject_share": (receipt.rejected + tally.too_old, rows),
        "filtered_share": (tally.filtered, receipt.posts if receipt.posts >= fewest else 0),
        "duplicate_share": (tally.duplicate, receipt.posts),
        "lexicon_share": (tally.known, tally.scored if tally.scored >= fewest else 0),
    }
    values = {name: [part / whole if whole else None] for name, (part, whole) in shares.items()}
    return pl.DataFrame(values, schema=dict.fromkeys(shares, pl.Float64))


def _slices(parts: Iterable[pl.DataFrame], columns: list[str]) -> Iterator[pl.DataFrame]:
    """The posts that passed the filters. An empty batch is one empty slice."""
    shares = (pl.col("positive") + pl.col("neutral") + pl.col("negative")).alias("shares")
    gathered: list[pl.DataFrame] = []
    for part in parts:
        if sum(map(len, gathered)) >= SLICE_ROWS:
            yield pl.concat(gathered)
            gathered = []
        gathered.append(part.filter("kept").select(*columns, shares))
    yield pl.concat(gathered) if gathered else pl.DataFrame(schema=[*columns, "shares"])


def _strings(value: object) -> list[str]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]
