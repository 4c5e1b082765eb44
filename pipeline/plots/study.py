"""The report of the simulation study: one page that needs nothing else."""

import io
from collections.abc import Mapping
from pathlib import Path

import matplotlib
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from pipeline.evaluation.scorecard import MEASURES
from pipeline.evaluation.study import EVENTS, LENGTH, TIE, TOLERANCE, Response, Study
from pipeline.plots.series import STYLE

# Colours that stay apart for colour-blind readers, and dashes for curves that coincide.
FAMILIES: Mapping[str, tuple[str, ...]] = {
    "Counting alerts": ("precision", "recall", "f1", "retrieval"),
    "Comparing segments": ("rand", "adjusted_rand", "covering"),
    "BCubed": ("bcubed_precision", "bcubed_recall", "bcubed_f"),
}
LINES = (("#0072b2", "solid"), ("#d55e00", "dashed"), ("#1f2933", "dotted"), ("#009e73", "dashdot"))
TITLES = {
    "late": "A late detection",
    "missing": "A missing detection",
    "spurious": "A spurious detection",
    "repeated": "A repeated detection",
    "length": "A longer series",
}


def write_report(path: Path, study: Study) -> None:
    pages = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    page = pages.get_template("study.html.j2").render(
        study=study,
        measures=MEASURES,
        faults=[(TITLES[r.fault], r, _finding(r), _chart(r)) for r in study.responses],
        events=len(EVENTS),
        length=LENGTH,
        tolerance=TOLERANCE,
        tie=TIE,
    )
    path.write_text(page, encoding="utf-8")


def _finding(response: Response) -> str:
    """What the curves show, in words that are worked out from them."""
    changes = {name: response.change(measure) for measure, name in MEASURES.items()}
    largest = max(changes.values(), key=abs)
    most = [name for name, change in changes.items() if abs(change - largest) < TIE]
    sentences = [f"Moved most, by {largest:+.2f}: {', '.join(most)}."]
    if rising := [name for name, change in changes.items() if change >= TIE]:
        sentences.append(f"Higher, though the alerts are no better: {', '.join(rising)}.")
    if slight := [name for name, change in changes.items() if -0.15 < change <= -TIE]:
        sentences.append(f"Lower by less than 0.15: {', '.join(slight)}.")
    if unmoved := [name for name, change in changes.items() if abs(change) < TIE]:
        sentences.append(f"Unmoved: {', '.join(unmoved)}.")
    return " ".join(sentences)


def _chart(response: Response) -> Markup:
    with matplotlib.rc_context({**STYLE, "svg.fonttype": "none", "svg.hashsalt": response.fault}):
        figure = Figure(figsize=(11, 2.9), layout="constrained")
        figure.supxlabel(response.unit, fontsize=9)
        for panel, (family, measures) in zip(
            figure.subplots(1, 3, sharey=True), FAMILIES.items(), strict=True
        ):
            for measure, (colour, dashes) in zip(measures, LINES, strict=False):
                curve = response.curve(measure)
                panel.plot(response.amounts, curve, color=colour, linestyle=dashes, label=MEASURES[measure])
            panel.set(title=family, ylim=(-0.03, 1.03))
            if response.fault == "length":
                panel.set_xscale("log")
                panel.set_xticks(response.amounts[::2], [f"{n:,}" for n in response.amounts[::2]])
            else:
                panel.locator_params(axis="x", integer=True)
            panel.legend()
        drawing = io.StringIO()
        figure.savefig(drawing, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = drawing.getvalue()
    return Markup(svg[svg.index("<svg") :])
