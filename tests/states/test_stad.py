import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ks_2samp
from sklearn.metrics import roc_auc_score

from pipeline.detectors import detect
from pipeline.detectors.stad import Options, Tracker, track
from pipeline.detectors.stad.state import State
from pipeline.detectors.stad.statistics import divergence, ks_distances
from pipeline.errors import InputError
from pipeline.evaluation import tally
from tests.states.streams import SNIPPET, stream

pytest.importorskip("jax", reason="needs the `states` extra")
pytestmark = pytest.mark.slow

samples = st.lists(st.integers(0, 9), min_size=2, max_size=20)


def stays(result):
    return [1, *(transition.target for transition in result.transitions)]


@given(samples, samples)
def test_the_ks_statistic_is_scipys(first, second):
    ours = ks_distances(np.array(first)[:, None], np.array(second)[:, None])
    assert ours == pytest.approx([ks_2samp(first, second, method="asymp").statistic])


def test_the_divergence_of_a_shift_is_its_square():
    known, new = np.random.default_rng(0).normal(size=(2, 50_000, 2))
    assert divergence(known, new) == pytest.approx(0, abs=0.01)
    assert divergence(known, new + np.array([3, 0])) == pytest.approx(9, rel=0.05)


def test_the_autoencoder_learns_to_reconstruct():
    snippets = stream(0, "A").snippets
    state = State.train(1, snippets[:10], np.random.default_rng(0))
    # In standardised units, giving back the mean would leave an error of 1.
    assert np.mean([state.read(snippet).error ** 2 for snippet in snippets[10:]]) < 0.5


def test_drifts_returns_and_anomalies_over_ten_seeds():
    found = reused = 0
    ranking = []
    for seed in range(10):
        made = stream(seed)
        result = track(made.snippets, Options(seed=seed))
        found += tally(made.drifts, [t.onset * SNIPPET for t in result.transitions], 2 * SNIPPET).hits
        reused += stays(result) == [1, 2, 1, 3]
        planted = [assessment.snippet in made.anomalies for assessment in result.assessments]
        ranking.append(roc_auc_score(planted, [assessment.score for assessment in result.assessments]))
    assert found >= 24
    assert reused >= 8
    assert np.mean(ranking) >= 0.9


def test_a_steady_stream_stays_in_one_state():
    assert sum(stays(track(stream(s, "AAAA").snippets, Options(seed=s))) == [1] for s in range(10)) >= 9


@pytest.mark.parametrize("length", [1, 3, 6])
def test_a_short_anomaly_is_not_a_drift(length):
    snippets = stream(0, "AA", anomalies_per_stay=0).snippets
    snippets[30 : 30 + length] += 4
    result = track(snippets, Options())
    assert stays(result) == [1]
    assert [v.snippet for v in result.assessments if v.anomalous] == list(range(30, 30 + length))


@pytest.mark.parametrize("seed", range(3))
def test_the_start_of_a_drift_is_not_left_as_anomalies(seed):
    made = stream(seed, "AB", anomalies_per_stay=0)
    made.values[made.drifts[0] :] += 5
    result = track(made.snippets, Options())
    assert stays(result) == [1, 2]
    assert not any(
        assessment.anomalous for assessment in result.assessments[made.drifts[0] // SNIPPET - 1 : 40]
    )


def test_only_the_latest_states_and_their_transitions_are_kept():
    snippets = stream(0, "AAAAA", stay=20, anomalies_per_stay=0).snippets
    snippets += np.repeat([0, 5, 10, -5, 0], 20)[:, None, None]
    tracker = Tracker(Options(max_states=2))
    for snippet in snippets:
        tracker.feed(snippet)
    assert [state.number for state in tracker.states] == [4, 5]
    assert [(t.source, t.target, t.reused) for t in tracker.graph] == [(4, 5, False)]


def test_a_tracker_saved_as_plain_numbers_after_every_snippet_gives_the_same():
    steady, restored = Tracker(Options()), Tracker(Options())
    for snippet in stream(1).snippets:
        assert restored.feed(snippet) == steady.feed(snippet)
        plain = json.loads(json.dumps({name: array.tolist() for name, array in restored.arrays().items()}))
        restored = Tracker.from_arrays(Options(), {name: np.array(n, float) for name, n in plain.items()})
    assert len(steady.graph) == 3


def test_the_seed_decides_the_weights():
    first, again, other = (track(stream(0, "A").snippets, Options(seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_detect_places_drifts_to_the_row_although_rows_are_missing():
    made = stream(2, kind="level")
    made.values[made.drifts[0] : made.drifts[1], 0] += 2
    made.values[[40, 100, *range(150, 165)], 1] = np.nan
    changes = detect(made.values, "stad")
    assert [change.index for change in changes] == pytest.approx(made.drifts, abs=2)
    assert [(change.column, change.direction) for change in changes] == [(0, "up"), (0, "down"), (2, "down")]
    assert all(change.detected_index > change.index for change in changes)


def test_a_short_series_is_told_what_it_lacks(caplog):
    assert detect(np.arange(100), "stad") == []
    assert "needs 140 points" in caplog.text


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [([1], {"buffer": 4}, "could never find a drift"), (np.zeros(300_000), {}, "up to 30,000 snippets")],
)
def test_what_cannot_work_is_refused(values, options, message):
    with pytest.raises(InputError, match=message):
        detect(values, "stad", **options)


def test_without_the_extra_the_command_says_how_to_get_it(tmp_path):
    code = "import sys; sys.modules['jax'] = None; from pipeline.cli import main; main()"
    command = [sys.executable, "-c", code, "detect", tmp_path / "series.csv", "--method", "stad"]
    (tmp_path / "series.csv").write_text("value\n" + "1\n2\n5\n" * 60)
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "moodshift[states]" in result.stderr
    assert "Traceback" not in result.stderr
