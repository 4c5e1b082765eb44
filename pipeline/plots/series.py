"""A table of numbers with its changes, as a PNG, an SVG or a page that needs nothing else."""

import io
import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.cells import printable
from pipeline.detectors import Change
from pipeline.detectors.points import Floats

log = logging.getLogger(__name__)

MAX_PANELS = 8
MAX_DRAWN = 4000
INK, GREY, UP, DOWN = "#1f2933", "#8794a1", "#0072b2", "#d55e00"
STYLE: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "date.converter": "concise",
    "font.size": 9,
    "legend.frameon": False,
    "svg.hashsalt": "moodshift",
    "text.parse_math": False,  # a column's name may hold dollar signs
    "timezone": "UTC",
}
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ margin: 2rem auto; max-width: 70rem; background: #fff }}
svg {{ width: 100%; height: auto }}
</style>
<main role="img" aria-label="{title}">{svg}</main>
</html>
"""


def plot_changes(
    path: Path,
    title: str,
    values: Floats,
    names: Sequence[str],
    changes: Sequence[Change],
    times: Any = None,
    evidence: Mapping[str, Floats] | None = None,
) -> None:
    """Draw each column with its segments' means, and below them any curves of `evidence`, by name."""
    x = np.arange(len(values)) if times is None else np.asarray(times)
    columns = _columns_to_draw(len(names), changes)
    panels = len(columns) + bool(evidence)
    with saved_figure(path, title, height=1.4 + 1.9 * panels) as figure:
        axes = figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
        for panel, column in zip(axes, columns, strict=False):
            panel.set_title(printable(names[column])[:100])
            _draw_column(panel, x, values[:, column], changes)
        if evidence:
            for (name, curve), colour in zip(evidence.items(), (UP, DOWN, INK), strict=False):
                rows = outline_rows(curve)
                axes[-1].plot(x[rows], curve[rows], color=colour, linewidth=0.9, label=name)
            axes[-1].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
        axes[-1].set_xlabel("row" if times is None else "time (UTC)")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)


def plot_elbow(path: Path, title: str, counts: Sequence[int], costs: Sequence[float]) -> None:
    """Draw cost against the number of changes. Past the bend, more changes only fit the noise."""
    with saved_figure(path, title, height=4.5) as figure:
        panel = figure.subplots()
        panel.plot(counts, costs, color=UP, marker="o", markersize=4)
        panel.set(xlabel="changes", ylabel="cost")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))


@contextmanager
def saved_figure(path: Path, title: str, height: float) -> Iterator[Figure]:
    title, suffix = printable(title), path.suffix.lower()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(11, height), layout="constrained")
        figure.suptitle(title, x=0.01, horizontalalignment="left", fontweight="bold")
        yield figure
        if suffix != ".html":
            figure.savefig(path, format=suffix[1:], dpi=130, metadata={"Date": None})
            return
        drawing = io.StringIO()
        figure.savefig(drawing, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = drawing.getvalue()
    path.write_text(PAGE.format(title=escape(title), svg=svg[svg.index("<svg") :]), encoding="utf-8")


def _columns_to_draw(count: int, changes: Sequence[Change]) -> list[int]:
    if count > MAX_PANELS:
        log.info("The plot shows the %d of %d columns that changed most often.", MAX_PANELS, count)
    tally = np.bincount([change.column for change in changes], minlength=count)
    return sorted(np.argsort(-tally, kind="stable")[:MAX_PANELS].tolist())


def _draw_column(panel: Axes, x: Any, column: Floats, changes: Sequence[Change]) -> None:
    column = np.where(np.isfinite(column), column, np.nan)
    rows = outline_rows(column)
    # Dots, since a line cannot show a value between two missing ones.
    marker = "." if np.isnan(column).any() else None
    panel.plot(x[rows], column[rows], color=GREY, linewidth=0.8, marker=marker, markersize=2)
    bounds = [0, *(change.index for change in changes), len(column)]
    segments = [(a, b) for a, b in pairwise(bounds) if not np.isnan(column[a:b]).all()]
    panel.hlines(
        [np.nanmean(column[a:b]) for a, b in segments],
        x[[a for a, _ in segments]],
        x[[min(b, len(x) - 1) for _, b in segments]],
        color=INK,
        label="segment mean",
        zorder=3,
    )
    height = panel.get_xaxis_transform()
    for direction, colour, dashes in (("up", UP, "solid"), ("down", DOWN, "dashed")):
        if starts := [change.index for change in changes if change.direction == direction]:
            style: dict[str, Any] = {
                "color": colour,
                "linestyles": dashes,
                "linewidth": 1,
                "label": direction,
            }
            panel.vlines(x[starts], 0, 1, transform=height, **style)
    if detected := [change.detected_index for change in changes if change.detected_index is not None]:
        panel.plot(x[detected], [1] * len(detected), "v", color=INK, ms=4, transform=height, label="detected")
        panel.lines[-1].set_clip_on(False)
    for change in changes:
        if change.end_index is not None:
            panel.axvspan(x[change.index], x[change.end_index], color=UP, alpha=0.1, linewidth=0)


def outline_rows(curve: Floats) -> Any:
    """The rows to draw: of a long curve only the lowest and highest of each stretch, so no spike is lost."""
    if len(curve) <= MAX_DRAWN:
        return np.arange(len(curve))
    width = -(-2 * len(curve) // MAX_DRAWN)
    stretches = np.pad(curve, (0, -len(curve) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    lowest = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    return np.unique(np.concatenate([starts + lowest, starts + highest]))
