import csv
import doctest
import json
from datetime import datetime

import bcubed as peer
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn import metrics

from pipeline import evaluation as ev
from pipeline.errors import InputError
from pipeline.evaluation import matching, retrieval, segments

LENGTH = 40
changes = st.lists(st.integers(1, LENGTH - 1), max_size=8, unique=True)
points = st.lists(st.integers(0, 30), max_size=9)


def labels(found):
    return np.searchsorted(sorted(found), np.arange(LENGTH), side="right")


@pytest.mark.parametrize("module", [matching, retrieval, segments])
def test_the_examples_in_docstrings_hold(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed


@given(points, points, st.integers(0, 6), st.integers(0, 6))
def test_matching_is_the_largest_and_then_the_closest(events, found, before, after):
    lag = np.subtract.outer(found, events).T.reshape(len(events), len(found))
    allowed = (lag >= -before) & (lag <= after)
    rows, columns = linear_sum_assignment(np.where(allowed, abs(lag) - 1000, 0))
    best = [abs(lag[pair]) for pair in zip(rows, columns, strict=True) if allowed[pair]]

    pairs = ev.match(events, found, (before, after))

    assert all(allowed[pair] for pair in pairs)
    assert len({event for event, _ in pairs}) == len({detection for _, detection in pairs}) == len(best)
    assert sum(abs(lag[pair]) for pair in pairs) == sum(best)


@given(changes.filter(bool), changes)
def test_exact_scores_are_scikit_learns(truth, found):
    flags = [np.isin(np.arange(LENGTH), marks) for marks in (truth, found)]
    expected = metrics.precision_recall_fscore_support(*flags, average="binary", zero_division=0)
    counts = ev.tally(truth, found)
    assert (counts.precision, counts.recall, counts.f1) == pytest.approx(expected[:3])


@given(changes, changes)
def test_rand_indices_are_scikit_learns(truth, found):
    both = labels(truth), labels(found)
    assert ev.rand(truth, found, LENGTH) == pytest.approx(metrics.rand_score(*both))
    assert ev.adjusted_rand(truth, found, LENGTH) == pytest.approx(metrics.adjusted_rand_score(*both))


@given(changes, changes)
def test_bcubed_is_the_packages(truth, found):
    gold, ours = ({i: {label} for i, label in enumerate(labels(marks))} for marks in (truth, found))
    precision, recall = peer.precision(ours, gold), peer.recall(ours, gold)
    score = ev.bcubed(truth, found, LENGTH)
    assert (*score, score.f1) == pytest.approx((precision, recall, peer.fscore(precision, recall)))


@given(changes, changes)
def test_covering_follows_its_definition(truth, found):
    gold, ours = ([set(part) for part in np.split(np.arange(LENGTH), sorted(m))] for m in (truth, found))
    expected = sum(len(a) * max(len(a & b) / len(a | b) for b in ours) for a in gold) / LENGTH
    assert ev.covering(truth, found, LENGTH) == pytest.approx(expected)


def test_a_long_series_needs_no_pairs_and_does_not_overflow():
    assert ev.adjusted_rand([5 * 10**11], [25 * 10**10], np.int64(10**12)) == pytest.approx(0.25)


def test_silence_is_perfect_only_when_nothing_happened():
    assert (ev.tally([], []).f1, ev.tally([5], []).f1, ev.tally([], [5]).f1) == (1, 0, 0)


def test_a_window_counts_once_however_many_alerts_it_holds():
    assert ev.tally_windows([(10, 20), (40, 50)], [10, 12, 20, 30]) == ev.Tally(1, 2, 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ev.tally([np.nan], [1]),
        lambda: ev.tally([1], [1], -1),
        lambda: ev.rand([11], [], 10),
        lambda: ev.covering([1.5], [], 10),
        lambda: ev.clock([1], 0, 10, 0),
        lambda: ev.retrieval_score([1, 2], [5], []),
    ],
)
def test_nonsense_is_refused(call):
    with pytest.raises(InputError):
        call()


def bursts():
    series = np.ones(200)
    series[50:60] += np.arange(10, 0, -1)
    series[120:130] += 3 * np.arange(10, 0, -1)
    return series


@pytest.mark.parametrize(
    ("alerts", "expected"),
    [
        ([50, 120], 1),
        ([], 0),
        ([50], 0.25),
        ([120], 0.75),
        ([50, 121], 0.25 + 0.75 * 45 / 55),
        ([50, 120, 123], 0.875),
        ([50, 90, 120], 0.875),
        ([60, 120], 0.625),
    ],
)
def test_retrieval_pays_for_the_area_still_to_come(alerts, expected):
    assert ev.retrieval_score(bursts(), [50, 120], alerts) == pytest.approx(expected)


@given(st.lists(st.integers(0, 199), max_size=6), st.integers(50, 118), st.integers(0, 49))
def test_a_later_or_a_useless_alert_never_raises_retrieval(others, alert, useless):
    def score(*alerts):
        return ev.retrieval_score(bursts(), [50, 120], [*others, *alerts])

    assert 0 <= score(alert + 1) <= score(alert) <= 1
    assert max(score(alert, useless), score(alert, alert)) <= score(alert)


@given(st.lists(st.integers(0, 9), min_size=LENGTH, max_size=LENGTH), changes, st.integers(0, 5))
def test_perfect_alerts_retrieve_everything_on_any_series(series, events, tolerance):
    assert ev.retrieval_score(series, events, events, tolerance) == pytest.approx(1)


def test_retrieval_waits_for_a_rise_that_follows_its_event():
    assert ev.retrieval_score(bursts(), [47], [55], tolerance=(0, 4)) == pytest.approx(15 / 55)


def test_delay_goes_by_the_alert_and_false_alarms_by_the_time_observed():
    volume = np.r_[np.ones(7 * 24), np.full(7 * 24, np.nan)]
    card = ev.Scorecard(volume, [36_000], 3600, step=3600)
    scores = card.score(onsets=[35_000, 90_000, 99_000], alerts=[36_500, 90_000, 99_000])
    assert (scores["delay"], scores["false_alarms_per_week"]) == (500, 2)
    assert card.clock(86_400)["detections"] == 7


def test_a_clock_on_wales_belgium_scores_as_known(shared):
    def times(name):
        with (shared / "walbel" / name).open() as file:
            return [datetime.fromisoformat(row["time"]).timestamp() for row in csv.DictReader(file)]

    bins = times("sentiment.csv")
    assert ev.clock(times("events.csv"), bins[0], bins[-1], 360, 180).f1 == pytest.approx(0.62, abs=0.01)


def test_no_changes_on_the_turing_series_scores_as_known(shared):
    scores = []
    for name, marks in json.loads((shared / "tcpd" / "annotations.json").read_text()).items():
        length = len((shared / "tcpd" / f"{name}.csv").read_text().splitlines()) - 1
        cover = np.mean([ev.covering(changes, [], length) for changes in marks.values()])
        scores.append((ev.against_annotators(list(marks.values()), []).f1, cover))
    assert np.mean(scores, axis=0) == pytest.approx([0.689, 0.610], abs=0.001)
