import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import detect
from pipeline.detectors import METHODS, Stream
from pipeline.errors import InputError, MoodshiftError

ONLINE = [(name, {}) for name, method in METHODS.items() if method.online] + [
    ("cusum", {"mean": 30, "magnitude": 3, "threshold": 20}),
    ("cusum", {"sigma": 6, "arl0": 200}),
    ("cusum", {"magnitude": 0.5, "warm_up": 700}),
    ("ocpd", {"priors": "paper", "max_runs": 32}),
    ("ocpd+", {"priors": "paper", "max_runs": 32}),
]
online = pytest.mark.parametrize(("method", "options"), ONLINE, ids=str)


def eventful(seed, length, columns=1):
    """Counts with steps, gaps and repeats, and in one case of three a flat opening."""
    random = np.random.default_rng(seed)
    rates = random.choice([28, 30, 33, 120], 5)[np.sort(random.integers(0, 5, length))]
    values = random.poisson(rates[:, None], (length, columns)).astype(float)
    values = values[np.cumsum(random.random(length) < 0.8) - 1]
    values[: random.choice([0, 0, length // 2]), 0] = 30
    values[random.random(length) < 0.02] = np.nan
    return values


def feed(method, options, pieces):
    stream, changes = Stream(method, **options), []
    for piece in pieces:
        stream = Stream.restore(json.loads(json.dumps(stream.state(), allow_nan=False)))
        changes += stream.update(piece)
    return changes, stream.state()


def settled(changes):
    """A burst is reported again when it ends; the later record stands."""
    return sorted({change.index: change for change in changes}.values(), key=lambda change: change.index)


@pytest.mark.slow
@online
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), columns=st.integers(1, 2), cuts=st.lists(st.integers(0, 1500), max_size=8))
def test_cutting_and_resuming_changes_nothing(method, options, seed, columns, cuts):
    values = eventful(seed, 1500, columns)
    whole, whole_state = feed(method, options, [values])
    cut, cut_state = feed(method, options, np.split(values, sorted(cuts)))
    assert settled(cut) == settled(whole) == detect(values, method, **options)
    assert cut_state == whole_state


@pytest.mark.slow
@online
def test_resuming_at_every_point_and_never_looking_ahead(method, options):
    values = np.random.default_rng(1).poisson(np.repeat([30, 150, 30], [70, 40, 40])).astype(float)
    stream, changes = Stream(method, **options), []
    for position, value in enumerate(values):
        stream = Stream.restore(json.loads(json.dumps(stream.state())))
        for change in stream.update([value]):
            if change.index not in {earlier.index for earlier in changes}:
                assert change.detected_index == position
            changes.append(change)
    assert settled(changes) == detect(values, method, **options)
    assert changes or "warm_up" in options


@pytest.mark.slow
@online
def test_state_stays_bounded(method, options):
    random, stream, sizes = np.random.default_rng(0), Stream(method, **options), []
    # The longest memory, burst's weeks of daily peaks, is full by the first measure.
    for length in (50_000, 100_000):
        stream.update(random.poisson(30, length))
        sizes.append(len(json.dumps(stream.state())))
    assert sizes[1] < 1.15 * sizes[0] < 200_000


def test_newer_or_damaged_state_is_refused():
    stream = Stream("cusum")
    stream.update(np.arange(50))
    with pytest.raises(MoodshiftError, match="version 2"):
        Stream.restore({**stream.state(), "version": 2})
    with pytest.raises(MoodshiftError, match="damaged"):
        Stream.restore({**stream.state(), "detector": {}})


def test_offline_methods_and_changed_columns_are_refused():
    with pytest.raises(InputError, match="whole series"):
        Stream("pelt")
    stream = Stream("adwin")
    stream.update([[1, 2]])
    with pytest.raises(InputError, match="2 column"):
        stream.update([1, 2])
    assert stream.position == 1


def test_a_burst_stream_saved_by_1_0_learns_again_and_keeps_its_place():
    stream = Stream.restore(json.loads((Path(__file__).parent / "burst_state_1_0.json").read_text()))
    (burst,) = stream.update(np.random.default_rng(0).poisson(np.repeat([50, 400], [100, 5])))
    assert burst.index == 3 + 100
