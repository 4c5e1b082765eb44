"""What `burst` does beyond the contract of every method."""

import numpy as np
import pytest

from pipeline import detect
from pipeline.errors import InputError

HOURS = np.arange(24 * 28 * 12) / 12
SECONDS = HOURS * 3600


def poisson(rates, seed=0):
    return np.random.default_rng(seed).poisson(rates).astype(float)


def test_onset_peak_and_end():
    rates = np.full(300, 100.0)
    rates[150:] += np.concatenate([[300, 600], 900 * np.exp(-np.arange(148) / 5)])
    (burst,) = detect(poisson(rates), "burst")
    assert (burst.index, burst.detected_index, burst.peak_index) == (150, 150, 152)
    assert 160 < burst.end_index < 175


def test_a_new_level_has_no_end():
    (burst,) = detect(poisson(np.repeat([50, 200], 400)), "burst", np.arange(800) * 60)
    assert (burst.index, burst.end_index) == (400, None)


def test_a_weekly_show_is_news_once():
    rates = np.where((HOURS % 168 >= 92) & (HOURS % 168 < 94), 300, 50)
    assert [burst.time for burst in detect(poisson(rates), "burst", SECONDS)] == [92 * 3600]


def test_where_spikes_are_ordinary_only_an_outstanding_one_counts():
    random = np.random.default_rng(0)
    rates = 30 * np.where(random.random(len(HOURS)) < 0.02, random.uniform(2, 5, len(HOURS)), 1)
    rates[6000:6004] = 600
    assert [burst.index for burst in detect(poisson(rates), "burst", SECONDS) if burst.index > 1200] == [6000]
    assert len(detect(poisson(rates), "burst", SECONDS, false_alarms_per_week=50)) > 30


def test_a_higher_level_after_a_long_hole_is_no_burst():
    values = poisson(np.repeat([20, 100], 200))
    values[150:200] = np.nan
    assert detect(values, "burst") == []


def test_columns_that_surge_together_make_one_burst():
    table = poisson(np.full((300, 2), 50))
    table[100:110] *= 6
    table[220:230, 1] *= 6
    assert [(burst.index, burst.column, burst.end_index) for burst in detect(table, "burst")] == [
        (100, 0, 110),
        (220, 1, 230),
    ]


@pytest.mark.parametrize("unit", [1e6, 1e90])
def test_huge_counts(unit):
    assert [burst.index for burst in detect(poisson(np.repeat([50, 200], 100)) * unit, "burst")] == [100]


def test_negative_values_are_refused():
    with pytest.raises(InputError, match="takes counts"):
        detect([1, -2, 3], "burst")
