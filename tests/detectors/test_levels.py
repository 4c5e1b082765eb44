"""`before` and `after` are levels that the data had, even where a trend would have led elsewhere."""

import numpy as np
import pytest

from pipeline import detect
from pipeline.sources.series import read_series
from tests.sources.reading import CASES

STEPS = np.arange(160)
SHAPES = {
    "decay": np.where(STEPS >= 60, 100 * np.exp(-(STEPS - 60) / 8), 0) + 3,
    "growth that stops": np.minimum(STEPS, 80),
    "decline that stops": np.maximum(80 - STEPS, 0),
    "sawtooth": STEPS % 55,
    "rhythm that starts": 20 * (STEPS > 70) * (1 + np.sin(STEPS * 2 * np.pi / 7)),
}


def noisy(shape):
    return SHAPES[shape] + np.random.default_rng(0).normal(0, 0.3, len(STEPS))


@pytest.mark.parametrize("method", ["auto", "ocpd+"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_levels_lie_within_the_data(shape, method):
    values = noisy(shape)
    levels = [level for change in detect(values, method) for level in (change.before, change.after)]
    assert values.min() - 1e-9 <= min(levels) <= max(levels) <= values.max() + 1e-9


@pytest.mark.parametrize(
    ("shape", "direction"), [("growth that stops", "up"), ("decline that stops", "down")]
)
def test_a_trend_that_levels_off_keeps_its_direction(shape, direction):
    assert [change.direction for change in detect(noisy(shape))] == [direction]


def test_the_end_of_a_decay_is_no_second_rise():
    values = read_series(CASES / "trends_decay.csv").values
    first, *later = detect(values)
    assert (first.index, first.direction) == (4, "up")
    assert all(change.direction == "down" and change.before <= 100 for change in later)


def test_less_than_one_is_a_small_number():
    values = read_series(CASES / "trends_less_than_one.csv").values
    assert [(change.index, change.direction, round(change.before, 9)) for change in detect(values)] == [
        (20, "up", 0.5)
    ]
