"""`moodshift detect`: the changes in any table of numbers."""

import logging
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.cli.options import Format, FormatOption, SetOption, parse_assignments
from pipeline.cli.output import print_rows
from pipeline.cli.read_flags import DayFirstOption, EncodingOption, TimeColumnOption, TimezoneOption
from pipeline.errors import InputError

if TYPE_CHECKING:
    from pipeline.detectors import Change
    from pipeline.sources.series import Series

log = logging.getLogger(__name__)

PLOT_SUFFIXES = (".png", ".svg", ".html")
FIELDS = ["index", "time", "direction", "column", "before", "after", "confidence"]
FIELDS += ["detected_index", "peak_index", "end_index"]
METHOD_HELP = "auto, burst, cusum, adwin, ocpd, ocpd+, pelt, binseg, segneigh, amoc, edivisive, bcp or stad."


def detect(
    path: Annotated[Path, typer.Argument(metavar="SERIES", help="A table of numbers, or - for stdin.")],
    method: Annotated[str, typer.Option("--method", metavar="NAME", help=METHOD_HELP)] = "auto",
    assignments: SetOption = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME", help="A column to analyse. May be repeated. Default: all."),
    ] = None,
    time_column: TimeColumnOption = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    encoding: EncodingOption = None,
    posterior: Annotated[
        bool, typer.Option("--posterior", help="With bcp: print the probability of a change at every row.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw the result as .png, .svg or .html.")
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """Find the changes in a table of numbers.

    With --method pelt, --set 'penalty=[5, 50]' lists the best segmentations over that range of penalties.
    """
    from pipeline.detectors import find_method
    from pipeline.sources.series import read_series

    options = parse_assignments(assignments)
    ranged = isinstance(options.get("penalty"), list)
    find_method(method).options({**options, "penalty": None} if ranged else options)
    _check_flags(method, ranged, posterior, plot)
    series = read_series(path, time_column, columns, timezone, day_first, encoding)
    _note_skipped_rows(series)
    if ranged:
        _report_range(series, options, plot, path.name, format)
        return
    changes = _find(series, method, options)
    evidence = _evidence(series, method, options, wanted=posterior or plot is not None)
    if posterior:
        _print_posterior(series, evidence["posterior"], format)
    else:
        _print_changes(series, changes, format)
    if plot:
        from pipeline.plots.series import plot_changes

        title = f"{path.name}: {len(changes)} change{'s' * (len(changes) != 1)} by {method}"
        plot_changes(plot, title, series.values, series.columns, changes, series.times, evidence)


def _check_flags(method: str, ranged: bool, posterior: bool, plot: Path | None) -> None:
    if ranged and method != "pelt":
        raise InputError(f"A range of penalties needs --method pelt, not {method}.")
    if posterior and method != "bcp":
        raise InputError(f"--posterior needs --method bcp, not {method}.")
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot writes {', '.join(PLOT_SUFFIXES)}; {plot.name!r} is none of these.")
    if plot and not plot.parent.is_dir():
        raise InputError(f"--plot: there is no folder {str(plot.parent)!r}.")


def _note_skipped_rows(series: "Series") -> None:
    import numpy as np

    missing = ~np.isfinite(series.values)
    missing[:, missing.all(axis=0)] = False
    if skipped := int(missing.any(axis=1).sum()):
        worst = series.columns[int(missing.sum(axis=0).argmax())]
        log.warning(
            "Skipped %d of %d rows for a missing value, most of them in %r.", skipped, len(missing), worst
        )


def _find(series: "Series", method: str, options: dict[str, Any]) -> "list[Change]":
    from pipeline import detectors

    changes = detectors.detect(series.values, method, series.times, **options)
    if len(changes) < (options.get("n_changes") or 0):
        log.warning(
            "The series has room for %d of the %d changes asked for.", len(changes), options["n_changes"]
        )
    elif not changes:
        log.info(
            "%s found no change in %d rows of %s.", method, len(series.values), ", ".join(series.columns)
        )
    return changes


def _evidence(series: "Series", method: str, options: dict[str, Any], wanted: bool) -> dict[str, Any]:
    """The curves behind the changes, by name. CUSUM's run lengths are noted on the way."""
    if method == "bcp" and wanted:
        from pipeline.detectors.bcp import posterior

        return {"posterior": posterior(series.values, **options)}
    if method != "cusum":
        return {}
    from pipeline.detectors.cusum import chart

    curves = {}
    for name, column in zip(series.columns, series.values.T, strict=True):
        drawn = chart(column, **options)
        if drawn.magnitude:
            log.info(
                "%s: threshold %.3g. With normal noise, expect a false alarm every %s points, and a delay of "
                "%.3g points for a shift of %.3g.",
                name,
                drawn.final_threshold,
                f"{float(f'{drawn.run_length:.3g}'):,.12g}",
                drawn.delay,
                drawn.magnitude,
            )
        curves = {"rise": drawn.rise, "fall": drawn.fall, "threshold": drawn.threshold}
    return curves if len(series.columns) == 1 else {}


def _in_utc(moment: Any) -> datetime | None:
    return None if moment is None else moment.astype("datetime64[us]").item().replace(tzinfo=UTC)


def _print_changes(series: "Series", changes: "list[Change]", format: Format) -> None:
    records = [
        {name: getattr(change, name) for name in FIELDS}
        | {"time": _in_utc(change.time), "column": series.columns[change.column]}
        for change in changes
    ]
    fields = FIELDS
    if format is Format.table:
        fields = [name for name in FIELDS if any(record[name] is not None for record in records)]
    if fields:
        print_rows(fields, ([record[name] for name in fields] for record in records), format)


def _print_posterior(series: "Series", chances: Any, format: Format) -> None:
    times = [None] * len(chances) if series.times is None else map(_in_utc, series.times)
    rows = zip(range(len(chances)), times, chances.tolist(), strict=True)
    print_rows(["index", "time", "posterior"], rows, format)


def _report_range(
    series: "Series", options: dict[str, Any], plot: Path | None, name: str, format: Format
) -> None:
    from pipeline.detectors.crops import crops

    found = crops(series.values, **options)
    rows = [
        (each.penalty_from, each.penalty_to, len(each.changes), each.cost, [c.index for c in each.changes])
        for each in found
    ]
    print_rows(["penalty_from", "penalty_to", "changes", "cost", "indices"], rows, format)
    if plot:
        from pipeline.plots.series import plot_elbow

        counts, costs = [len(each.changes) for each in found], [each.cost for each in found]
        plot_elbow(plot, f"{name}: the best segmentation for each penalty", counts, costs)
