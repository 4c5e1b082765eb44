import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.evaluation.comparison import compare
from pipeline.evaluation.scorecard import MEASURES
from pipeline.evaluation.signals import Bins, Found, run_method, run_windowed
from pipeline.evaluation.study import CLOCK, NO_ALERTS, SCENARIOS, Conflict, Study, responses, run_study

NOTHING = Found(np.empty(0), np.empty(0))


def conversation(length=400):
    """The volume triples at bin 100, and the mood sours at bin 300."""
    rng, rows = np.random.default_rng(0), np.arange(length)
    posts = rng.poisson(np.where(rows < 100, 100, 300)).astype(float)
    negative = rng.normal(np.where(rows < 300, 0.2, 0.5), 0.03)
    return Bins(0, 60, posts, posts, np.column_stack([0.9 - negative, negative]))


def test_wider_bins_lie_on_the_grid_weigh_by_posts_and_are_missing_unless_wholly_seen():
    posts = np.array([9, 1, 3, 0, 0, np.nan, 5])
    share = np.array([0, 1, 0, np.nan, np.nan, np.nan, 1])
    wide = Bins(60, 60, posts, np.nan_to_num(posts), np.column_stack([share, share])).widened(120)
    assert wide.start == 0
    np.testing.assert_equal(wide.posts, [np.nan, 4, 0, np.nan])
    np.testing.assert_equal(wide.columns("sentiment", "pelt")[:, 0], [np.nan, 0.25, np.nan, np.nan])
    assert np.isfinite(wide.columns("both", "pelt")).all(axis=1).tolist() == [False, True, True, False]


@pytest.mark.parametrize("step", [0, 30, 90, 10**9])
def test_a_width_that_cannot_be_made_is_refused(step):
    with pytest.raises(InputError):
        conversation().widened(step)


@pytest.mark.parametrize(
    ("signal", "onsets"), [("volume", [100]), ("sentiment", [300]), ("both", [100, 300])]
)
def test_each_signal_shows_its_own_change(signal, onsets):
    values = conversation().columns(signal, "auto")
    assert run_method("auto", values, 0, 1).onsets.tolist() == onsets


def test_overlapping_windows_report_a_change_once_and_when_the_first_ends():
    values = conversation(390).columns("both", "auto")
    found = run_windowed("auto", values, 0, 1, window=80, merge=3)
    assert (found.onsets.tolist(), found.alerts.tolist()) == ([100, 300], [120, 320])


def test_a_comparison_has_every_method_at_every_width_and_then_chance():
    entries = compare(conversation(), np.array([6000.0, 18_000]), 120, NOTHING, ["auto", "amoc"], [120, 60])
    assert [(e.method.split(",")[0], e.step, e.scores["hits"]) for e in entries[:-1]] == [
        ("history", 60, 0),
        ("auto", 60, 2),
        ("auto", 120, 2),
        ("amoc", 60, 1),
        ("amoc", 120, 1),
        ("no alerts", None, 0),
    ]
    assert 0 < entries[-1].scores["f1"] < 0.1


def test_a_method_that_refuses_the_length_does_not_stop_the_others(caplog):
    entries = compare(conversation(20_000), np.array([6000.0]), 120, NOTHING, ["edivisive", "amoc"])
    assert [entry.method for entry in entries[:2]] == ["history", "amoc"]
    assert "edivisive at 1m is left out" in caplog.text


def test_the_measures_respond_to_faults_as_their_definitions_imply():
    fault = {response.fault: response for response in responses()}
    assert set(fault["late"].curve("f1")) == {0, 1}
    assert (np.diff(fault["late"].curve("retrieval")) < 0).all()
    assert fault["missing"].curve("recall") == [1, 0.75, 0.5, 0.25, 0]
    assert (
        fault["spurious"].change("precision")
        == fault["repeated"].change("precision")
        == pytest.approx(-2 / 3)
    )
    assert abs(fault["repeated"].change("rand")) < 0.03
    assert fault["length"].change("f1") == 0
    assert fault["length"].change("covering") > 0.2


def test_opposite_rankings_are_found():
    def card(f1, others):
        return dict.fromkeys(MEASURES, others) | {"f1": f1}

    study = Study(0, 1, [], {"toy": {"a": card(0.9, 0.1), "b": card(0.1, 0.9)}})
    assert (study.agreement("f1", "rand"), study.agreement("covering", "rand")) == (-1, 1)
    others = ["rand", "adjusted_rand", "bcubed_f", "covering", "retrieval"]
    assert study.conflicts() == [Conflict("toy", "a", "b", ["f1"], others)]


def test_the_study_is_seeded_and_has_chance_in_every_scenario():
    first, again, other = (run_study(["auto"], 2, seed).results for seed in (0, 0, 1))
    assert repr(first) == repr(again) != repr(other)
    assert all(list(first[scenario]) == ["auto", NO_ALERTS, CLOCK] for scenario in SCENARIOS)
