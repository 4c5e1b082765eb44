"""Methods against known events: the volume, and below it where each method reported a change."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pipeline.detectors.points import Floats
from pipeline.durations import format_duration
from pipeline.evaluation import match
from pipeline.evaluation.comparison import Entry
from pipeline.evaluation.signals import Bins
from pipeline.plots.series import DOWN, GREY, INK, UP, outline_rows, saved_figure


def plot_comparison(
    path: Path, topic: str, bins: Bins, events: Floats, tolerance: tuple[int, int], entries: Sequence[Entry]
) -> None:
    rows = 0.3 * len(entries) + 0.4
    with saved_figure(
        path, f"{topic}: changes against {len(events)} known events", height=3 + rows
    ) as figure:
        axes = figure.subplots(2, 2, sharex="col", sharey="row", width_ratios=(5, 1), height_ratios=(2, rows))
        (volume, corner), (timeline, bars) = axes
        corner.set_axis_off()
        drawn = outline_rows(bins.posts)
        volume.plot(_times(bins.start + bins.step * drawn), bins.posts[drawn], color=INK, linewidth=0.8)
        volume.set(title=f"posts per {format_duration(bins.step)}", ylim=(0, None))
        for panel in (volume, timeline):
            _draw_events(panel, events, tolerance)
        _draw_changes(timeline, events, tolerance, entries)
        colours = [GREY if entry.found is None else UP for entry in entries]
        drawn_bars = bars.barh(range(len(entries)), [entry.scores["f1"] for entry in entries], color=colours)
        bars.bar_label(drawn_bars, fmt="%.2f", padding=3)
        bars.set(title="F1", xlim=(0, 1.25), xticks=(0, 0.5, 1))
        figure.legend(*timeline.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _times(seconds: Any) -> Any:
    return np.asarray(seconds).astype("datetime64[s]")


def _draw_events(panel: Axes, events: Floats, tolerance: tuple[int, int]) -> None:
    panel.vlines(_times(events), 0, 1, transform=panel.get_xaxis_transform(), color=GREY, linewidth=0.6)
    for number, event in enumerate(events):
        since, until = _times([event - tolerance[0], event + tolerance[1]])
        label = None if number else "event, with its tolerance"
        panel.axvspan(since, until, color=GREY, alpha=0.2, linewidth=0, label=label)


def _draw_changes(panel: Axes, events: Floats, tolerance: tuple[int, int], entries: Sequence[Entry]) -> None:
    for row, entry in enumerate(entries):
        if entry.found is None:
            continue
        onsets = entry.found.onsets
        hit = np.isin(np.arange(len(onsets)), [index for _, index in match(events, onsets, tolerance)])
        for chosen, marker, colour, label in ((hit, "o", UP, "hit"), (~hit, "x", DOWN, "false alarm")):
            x = _times(onsets[chosen])
            panel.plot(x, np.full(len(x), row), marker, color=colour, ms=5, label=None if row else label)
    names = [f"{e.method}, {format_duration(e.step)}" if e.step else e.method for e in entries]
    panel.set_yticks(range(len(entries)), names)
    panel.set(ylim=(len(entries) - 0.4, -0.6), xlabel="time (UTC)")
