"""`moodshift evaluate`: how well changes agree with known events, and how far the measures can be trusted."""

import logging
import math
import re
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import Format, FormatOption, HomeOption, TopicOption
from pipeline.cli.output import print_rows
from pipeline.cli.read_flags import DayFirstOption, EncodingOption, TimeColumnOption, TimezoneOption
from pipeline.errors import InputError

log = logging.getLogger(__name__)

evaluate = typer.Typer(
    help="Score changes against known events.", no_args_is_help=True, rich_markup_mode=None
)

MAX_LENGTH = 10**15

MethodsOption = Annotated[
    list[str] | None, typer.Option("--method", metavar="NAME", help="A method to compare. May be repeated.")
]


def _text(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help)


@evaluate.command()
def history(
    path: Annotated[
        Path, typer.Argument(metavar="EVENTS", help="A table with the time of each known event.")
    ],
    home: HomeOption = None,
    topic: TopicOption = None,
    tolerance: Annotated[
        str | None,
        _text(
            "--tolerance", "TIME", "How far a change may start from its event: 3m, or 1m,4m for before,after."
        ),
    ] = None,
    since: Annotated[
        str | None, _text("--since", "TIME", "Where your list of events begins: a date, or 7d.")
    ] = None,
    until: Annotated[str | None, _text("--until", "TIME", "Where it ends.")] = None,
    methods: MethodsOption = None,
    widths: Annotated[
        list[str] | None, _text("--bin", "WIDTH", "A bin width to compare. May be repeated.")
    ] = None,
    signal: Annotated[
        str, _text("--signal", "NAME", "What the methods see: volume, sentiment or both.")
    ] = "both",
    details: Annotated[
        bool, typer.Option("--details", help="List each hit, missed event and false alarm instead.")
    ] = False,
    plot: Annotated[Path | None, _text("--plot", "FILE", "Draw the result as .png, .svg or .html.")] = None,
    time_column: TimeColumnOption = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    encoding: EncodingOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Score a topic's changes against your list of events, beside chance.

    With --method or --bin, other methods and bin widths are run on the same posts, and join the table.
    """
    from pipeline.cli import evaluate_inputs as inputs
    from pipeline.cli import evaluate_tables as tables
    from pipeline.evaluation.comparison import compare
    from pipeline.home import Home

    _check_output("--plot", plot, (".png", ".svg", ".html"))
    events = inputs.read_events(path, time_column, timezone, day_first, encoding)
    first = inputs.parse_moment(since, "--since", timezone, -math.inf)
    last = inputs.parse_moment(until, "--until", timezone, math.inf)
    stored = inputs.read_history(Home.locate(home), topic, first, last)
    margins = inputs.choose_tolerance(tolerance, stored.bins.step, events)
    events = inputs.observed(events, stored.bins, margins)
    steps = inputs.parse_widths(widths)
    entries = compare(stored.bins, events.times, margins, stored.changes, methods or [], steps, signal)
    if details:
        tables.print_details(events, stored, margins, format)
    else:
        tables.print_entries(entries, format)
    if plot:
        from pipeline.plots.evaluation import plot_comparison

        plot_comparison(plot, stored.topic, stored.bins, events.times, margins, entries)


@evaluate.command()
def measures(
    truth: Annotated[str, _text("--truth", "I,J,...", "The positions of the true changes.")],
    found: Annotated[str, _text("--found", "I,J,...", "The positions that were detected.")],
    length: Annotated[int, typer.Option("--length", min=1, max=MAX_LENGTH, help="Points in the series.")],
    tolerance: Annotated[str, _text("--tolerance", "N", "In points: 5, or 1,4 for before,after.")] = "0",
    format: FormatOption = Format.table,
) -> None:
    """Score one list of change positions against another, beside chance."""
    import numpy as np

    from pipeline.evaluation.chance import clock_ticks
    from pipeline.evaluation.scorecard import average, score_positions

    events, margins = _numbers("--truth", truth), _numbers("--tolerance", tolerance)
    if len(margins) not in (1, 2):
        raise InputError(f"--tolerance takes one number, or two for before and after, not {tolerance!r}.")
    sides = margins[0], margins[-1]
    clocks = clock_ticks(0, length, length / max(1, len(events)))
    cards = {
        "found": score_positions(events, _numbers("--found", found), length, sides),
        "no alerts": score_positions(events, [], length, sides),
        "clock": average(score_positions(events, np.floor(ticks), length, sides) for ticks in clocks),
    }
    rows = ([measure, *(card[measure] for card in cards.values())] for measure in cards["found"])
    print_rows(["measure", *cards], rows, format)


@evaluate.command()
def study(
    out: Annotated[Path, _text("--out", "FILE", "Where to write the report.")] = Path("study.html"),
    methods: MethodsOption = None,
    repeats: Annotated[
        int, typer.Option("--repeats", min=1, max=1000, help="Series for each scenario.")
    ] = 20,
    seed: Annotated[int, typer.Option("--seed", min=0, help="For the generated series.")] = 0,
    format: FormatOption = Format.table,
) -> None:
    """Show on generated data how each measure responds to faults, and where measures disagree."""
    from pipeline.evaluation.scorecard import MEASURES
    from pipeline.evaluation.study import METHODS, run_study
    from pipeline.plots.study import write_report

    _check_output("--out", out, (".html",))
    result = run_study(methods or METHODS, repeats, seed)
    write_report(out, result)
    rows = (
        [scenario, method, *(round(card[measure], 3) for measure in MEASURES)]
        for scenario, by_method in result.results.items()
        for method, card in by_method.items()
    )
    print_rows(["scenario", "method", *MEASURES], rows, format)
    log.info("Report: %s", out.resolve())


def _check_output(flag: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path and path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} writes {', '.join(suffixes)}, not {path.name!r}.")
    if path and not path.parent.is_dir():
        raise InputError(f"{flag}: there is no folder {str(path.parent)!r}.")


def _numbers(flag: str, text: str) -> list[int]:
    words = re.findall(r"[^\s,\[\]]+", text)
    if wrong := [word for word in words if not re.fullmatch(r"[0-9]{1,15}", word)]:
        raise InputError(f"{flag} takes whole numbers from 0 up, separated by commas, not {wrong[0]!r}.")
    return [int(word) for word in words]
