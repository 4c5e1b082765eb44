"""STAD on generated streams over ten seeds, and the Covid-19 case study of Li and Müller."""

import csv
import time
from datetime import date
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score

from pipeline.detectors.stad import Options, track
from pipeline.evaluation import Tally, tally
from tests.states.streams import KINDS, SNIPPET, stream

COVID = Path(__file__).resolve().parents[2] / "shared" / "data" / "covid" / "germany.csv"
PLOT = Path(__file__).resolve().parent / "out" / "covid-states.png"
SEEDS, COVID_SEEDS = range(10), range(5)
CUTOFFS = (1, 5, 10)
TEST_FROM = np.datetime64("2020-06-01")
# Public holidays, of the whole country or of several Länder. The paper does not list its eleven weeks.
HOLIDAYS = np.array(
    [
        *("2020-06-01", "2020-06-11", "2020-08-15", "2020-10-03", "2020-10-31", "2020-11-01"),
        *("2020-12-25", "2020-12-26", "2021-01-01", "2021-01-06", "2021-04-02", "2021-04-05"),
    ],
    dtype="datetime64[D]",
)
# The paper's level. Its states last only two or three months, so the buffer is shorter than the default.
COVID_OPTIONS = {"buffer": 7, "alpha": 0.05}


def generated_row(name, **shape):
    drifts, reused, steady, aurocs, flags = Tally(), 0, 0, [], Tally()
    for seed in SEEDS:
        made = stream(seed, **shape)
        result = track(made.snippets, Options(seed=seed))
        drifts += tally(made.drifts, [move.onset * SNIPPET for move in result.transitions], 2 * SNIPPET)
        first, second, third = (result.assessments[middle].state for middle in (15, 45, 75))
        reused += first == third != second
        steady += not result.transitions
        planted = [assessment.snippet in made.anomalies for assessment in result.assessments]
        aurocs.append(roc_auc_score(planted, [assessment.score for assessment in result.assessments]))
        flags += tally(
            made.anomalies, [assessment.snippet for assessment in result.assessments if assessment.anomalous]
        )
    outcome = f"A reused in {reused}" if drifts.events else f"one state in {steady}"
    print(
        f"| {name} | {drifts.hits} of {drifts.events} | {drifts.false_alarms} | {outcome} "
        f"| {np.mean(aurocs):.3f} ({min(aurocs):.3f}) | {flags.precision:.0%} / {flags.recall:.0%} |"
    )


def generated():
    print(
        "| Ten streams | Drifts found | False drifts | States | AUROC (lowest) | Flags: precision / recall |"
    )
    print("|---|---|---|---|---|---|")
    for kind in KINDS:
        generated_row(f"A B A C, {kind}", kind=kind)
    generated_row("A B A C, mixed, a cycle of 11.3 points", period=11.3)
    generated_row("steady", order="AAAA")


def read_weeks():
    """Whole weeks from Monday on: their days, and their cases and deaths."""
    with COVID.open() as file:
        rows = list(csv.reader(file))[1:]
    rows = rows[-date.fromisoformat(rows[0][0]).weekday() % 7 :]
    table = np.array(rows[: len(rows) // 7 * 7]).reshape(-1, 7, 3)
    return table[..., 0].astype("datetime64[D]"), table[..., 1:].astype(float)


def recalls(assessments, holiday):
    """For each cutoff k: the share of holiday weeks among their state's k highest scores, and by chance."""
    ranks, sizes = [], []
    for assessment in (v for v in assessments if holiday[v.snippet]):
        peers = [v.score for v in assessments if v.state == assessment.state]
        ranks.append(sum(score >= assessment.score for score in peers))
        sizes.append(len(peers))
    return [(np.mean(np.array(ranks) <= k), np.mean(np.minimum(1, k / np.array(sizes)))) for k in CUTOFFS]


def covid_rows(name, weeks, tested, holiday):
    results = [track(weeks, Options(seed=seed, **COVID_OPTIONS)) for seed in COVID_SEEDS]
    scores = np.array([recalls([v for v in r.assessments if tested[v.snippet]], holiday) for r in results])
    drifts = [sum(tested[move.onset] for move in result.transitions) for result in results]
    returns = sum(any(move.reused for move in result.transitions) for result in results)

    def cells(shares):
        return " | ".join(f"{k.mean():.0%} ({k.min():.0%} to {k.max():.0%})" for k in shares.T)

    print(
        f"| Ours, {name} | {np.mean(drifts):.1f} ({min(drifts)} to {max(drifts)}) "
        f"| in {returns} of {len(results)} | {cells(scores[..., 0])} |"
    )
    print(f"| A random ranking within those states | | | {cells(scores[..., 1])} |")
    return results[0]


def covid():
    days, weeks = read_weeks()
    tested = days[:, 0] >= TEST_FROM
    holiday = np.isin(days, HOLIDAYS).any(axis=1)
    print("\n| Covid-19, from June 2020 | Drifts | Return to a state | R@1 | R@5 | R@10 |")
    print("|---|---|---|---|---|---|\n| The paper | 4 | yes | 18% | 54% | 90% |")
    plot(days, weeks, holiday, covid_rows("counts", weeks, tested, holiday))
    covid_rows("log counts", np.log1p(np.maximum(weeks, 0)), tested, holiday)


def plot(days, weeks, holiday, result):
    figure = Figure(figsize=(11, 7), layout="constrained")
    figure.suptitle("Covid-19 in Germany (Johns Hopkins CSSE): STAD's states, seed 0")
    axes = figure.subplots(3, sharex=True)
    for panel, column, name in zip(axes, weeks.reshape(-1, 2).T, ("new cases", "new deaths"), strict=False):
        panel.plot(days.ravel(), column, color="#1f2933", linewidth=0.8)
        panel.set_ylabel(name)
    scores = np.array([assessment.score for assessment in result.assessments])
    for chosen, colour, label in ((~holiday, "#8794a1", "week"), (holiday, "#d55e00", "holiday week")):
        axes[2].bar(days[chosen, 0], scores[chosen], width=6, align="edge", color=colour, label=label)
    axes[2].set_ylabel("anomaly score")
    axes[2].legend()
    starts = [0, *(move.onset for move in result.transitions)]
    for start, end in zip(starts, [*starts[1:], len(days)], strict=True):
        state = result.assessments[start].state
        axes[0].text(days[start, 2], 1.02, f"state {state}", transform=axes[0].get_xaxis_transform())
        for panel in axes:
            panel.axvspan(days[start, 0], days[end - 1, -1], color=f"C{state - 1}", alpha=0.15, linewidth=0)
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=110)


def main():
    generated()
    started = time.perf_counter()
    covid()
    print(
        f"\nThe case study took {time.perf_counter() - started:.0f} s. Its plot: benchmarks/out/{PLOT.name}"
    )


if __name__ == "__main__":
    main()
