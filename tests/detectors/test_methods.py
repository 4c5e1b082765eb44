"""What is particular to one method."""

import math
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from scipy import integrate, stats

from pipeline import detect
from pipeline.detectors import bcp, ocpd
from pipeline.detectors.beta import log_incomplete_beta
from pipeline.detectors.cusum import chart
from pipeline.detectors.points import as_matrix, usable_points
from pipeline.detectors.run_lengths import DIFFUSION_LIMIT, average_run_length
from pipeline.errors import InputError
from pipeline.evaluation import tally
from tests.detectors.series import indices, noisy, short_fall, wobbling


def test_cusum_with_everything_given_is_the_textbook_chart():
    values = noisy((300, -0.5), (300, 0.3))
    drawn = chart(values, mean=-0.5, magnitude=0.5, sigma=1.2, threshold=6)
    rise, fall, onset = 0.0, 0.0, 0
    for position, value in enumerate(values):
        rise = max(0, rise + 0.5 / 1.2**2 * (value + 0.25))
        fall = max(0, fall - 0.5 / 1.2**2 * (value + 0.75))
        assert (drawn.rise[position], drawn.fall[position]) == pytest.approx((rise, fall), abs=1e-9)
        onset = onset if rise else position + 1
        if rise >= 6:
            break
    assert (drawn.changes[0].index, drawn.changes[0].detected_index) == (onset, position)


@pytest.mark.parametrize("given", [{}, {"magnitude": 0.5}, {"mean": 0, "sigma": 1}])
def test_cusum_false_alarms_come_as_often_as_asked(given):
    alarms = len(detect(noisy((500_000, 0)), "cusum", arl0=2000, **given))
    assert 500_000 / alarms == pytest.approx(2000, rel=0.3)


def test_cusum_reports_the_delay_of_its_threshold():
    drawn = chart(noisy((50, 0)), mean=0, sigma=2, magnitude=2, arl0=465.4435)
    assert (drawn.final_threshold, drawn.run_length, drawn.delay) == pytest.approx(
        (5, 465.4, 10.376), rel=1e-3
    )


def test_run_lengths_join_up_where_the_formula_changes():
    below, above = (average_run_length(0.05, DIFFUSION_LIMIT + step) for step in (0, 1e-6))
    assert above == pytest.approx(below, rel=0.01)


@pytest.mark.parametrize(
    "copies", [lambda r, n: r.geometric(0.25, n), lambda r, n: r.zipf(2.2, n).clip(1, 200)]
)
def test_cusum_allows_for_reposts(copies):
    random = np.random.default_rng(0)
    scores = np.repeat(random.normal(size=60_000), copies(random, 60_000))[:100_000]
    assert len(detect(scores, "cusum")) <= 2
    assert len(detect(scores, "cusum", sigma=1)) > 100
    scores[50_000:] -= 1
    assert any(abs(index - 50_000) < 200 for index in indices(scores, "cusum"))


@pytest.mark.parametrize("minority", [0.02, 0.05])
def test_cusum_takes_a_small_camp_of_the_other_opinion_for_noise_until_it_grows(minority):
    random = np.random.default_rng(0)
    shares = np.repeat([minority, 0.6], [50_000, 100])
    scores = np.where(random.random(len(shares)) < shares, -0.7, 0.7) + random.normal(0, 0.05, len(shares))
    found = np.array(indices(scores, "cusum", arl0=1e8))
    assert (found < 49_950).sum() <= 1
    assert (abs(found - 50_000) < 50).any()


def test_cusum_sees_a_series_go_dead():
    assert indices(np.append(noisy((500, 5)), np.zeros(40)), "cusum") == [500]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["cusum", "ocpd", "ocpd+"])
@pytest.mark.parametrize("position", [5, 100])
def test_an_outlier_neither_alarms_nor_deafens(method, position):
    values = noisy((200, 0), (100, 5))
    values[position] = 1e9
    assert indices(values, method) == [200]


@pytest.mark.slow
@pytest.mark.parametrize("background", [np.full(40, 0.1), wobbling((40, 0))], ids=["flat", "wobbling"])
@pytest.mark.parametrize("outlier", [7.3, -1e9, 1e30])
def test_edivisive_takes_a_lone_outlier_for_no_change(background, outlier):
    for position in range(len(background)):
        values = background.copy()
        values[position] = outlier
        assert indices(values, "edivisive", min_size=2 + position % 9) == []


def test_edivisive_sees_a_change_in_spread_alone():
    (found,) = indices(noisy((300, 0)) * np.repeat([1, 5], 150), "edivisive")
    assert abs(found - 150) <= 3


@pytest.mark.parametrize("method", ["ocpd", "ocpd+"])
@pytest.mark.parametrize("priors", ["adaptive", "paper"])
def test_ocpd_with_a_high_hazard_reports_one_change(method, priors):
    (found,) = indices(short_fall(), method, hazard=1 / 100, priors=priors)
    assert abs(found - 23) <= 1


def test_ocpd_posterior_is_that_of_adams_and_mackay():
    values, hazard = short_fall()[10:30], 0.01

    def density(run, value):
        kappa, mean = 1 + len(run), run.sum() / (1 + len(run))
        a, b = 2 + len(run) / 2, 0.1 + (run @ run - kappa * mean**2) / 2
        return stats.t.pdf(value, 2 * a, mean, math.sqrt(b * (kappa + 1) / (a * kappa)))

    chances = np.array([1.0])
    for row in range(1, len(values)):
        chances = np.append(chances * (1 - hazard), hazard)
        chances *= [density(values[start:row], values[row]) for start in range(row + 1)]
        chances /= chances.sum()
    detector = ocpd.Detector(ocpd.Options(hazard=hazard, mean=0, kappa=1, a=2, b=0.1), 1)
    detector.update(usable_points(as_matrix(values)))
    assert detector.posterior() == pytest.approx(dict(enumerate(chances)))


def test_lines_take_a_drift_for_no_change():
    values = noisy((300, 0), (100, -15)) + 0.1 * np.arange(400)
    assert indices(values, "ocpd+") == indices(values, "pelt", cost="linear") == [300]
    assert len(indices(values, "ocpd")) > 3


def test_the_linear_cost_does_not_close_up_gaps():
    values = noisy((300, 0)) + np.arange(300)
    values[100:150] = np.nan
    assert indices(values, "pelt", cost="linear") == []


def test_a_change_in_spread_takes_its_direction_from_the_spread():
    changes = detect(noisy((600, 0)) * np.repeat([1, 6, 1], 200), "pelt", cost="var")
    assert [change.direction for change in changes] == ["up", "down"]


@pytest.mark.parametrize("method", ["pelt", "binseg", "segneigh", "amoc"])
def test_ties_give_no_infinite_likelihood(method):
    values = short_fall()
    values[11] = values[10]
    assert indices(values, method, cost="meanvar", min_size=2, penalty="bic") == [23]


def test_a_small_step_is_found_after_a_huge_outlier():
    values = noisy((100, 0), (100, 4))
    values[20] = 1e10
    assert 100 in indices(values, "pelt")
    assert 100 in indices(values, "pelt", cost="meanvar")


def test_segneigh_says_when_it_stops_at_its_default_limit(caplog):
    assert len(indices(wobbling(*[(10, 0), (10, 1)] * 15), "segneigh")) == 20
    assert "Raise max_changes" in caplog.text


def test_bcp_posterior_keeps_positions():
    values = short_fall()
    values[10] = np.nan
    chances = bcp.posterior(values)
    assert np.flatnonzero(np.isnan(chances)).tolist() == [10]
    assert np.nanargmax(chances) == 23
    assert 0 <= np.nanmin(chances) <= np.nanmax(chances) <= 1


@pytest.mark.parametrize(
    ("x", "a", "b"), [(0.2, 3, 40), (0.01, 2.5, 90), (0.9, 8, 2), (0.6, 4, -0.5), (0.5, 2, 0)]
)
def test_incomplete_beta(x, a, b):
    complete = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b) if b > 0 else math.inf
    area = integrate.quad(lambda t: t ** (a - 1) * (1 - t) ** (b - 1), 0, x, epsabs=0)[0]
    assert log_incomplete_beta(x, 1 - x, float(a), float(b), complete) == pytest.approx(
        math.log(area), abs=1e-6
    )


@pytest.mark.parametrize(
    ("method", "length", "message"),
    [
        ("edivisive", 5001, "5,000 points.*pelt"),
        ("segneigh", 20_001, "20,000 points.*pelt"),
        ("bcp", 200_001, "200,000 points.*pelt"),
    ],
)
def test_a_series_too_long_is_refused_with_the_limit_and_an_alternative(method, length, message):
    with pytest.raises(InputError, match=message):
        detect(noisy((length, 0)), method)


def test_pelt_refuses_a_flat_stretch_that_it_cannot_prune():
    with pytest.raises(InputError, match=r"44,721 points.*binseg"):
        detect(np.append(np.zeros(100_000), noisy((50, 0))), "pelt", cost="meanvar")


@pytest.mark.parametrize(
    ("method", "options", "published"),
    [("edivisive", {"min_size": 10}, 0.703), ("ocpd+", {"priors": "paper"}, 0.684)],
)
def test_wales_belgium_is_close_to_the_paper(shared, method, options, published):
    match, events = (
        pl.read_csv(shared / "walbel" / name, try_parse_dates=True)
        for name in ("sentiment.csv", "events.csv")
    )
    changes = detect(match.drop("time"), method, match["time"].dt.epoch("s"), **options)
    score = tally(events["time"].dt.epoch("s").to_list(), [change.time for change in changes], tolerance=180)
    assert score.f1 >= published - 0.04


@pytest.mark.slow
def test_a_method_loads_no_other_and_needs_no_writable_cache():
    script = """
import sys
from numba.core import caching
caching.CacheImpl._locator_classes = []  # what numba is left with when no folder is writable
from pipeline import detect
from pipeline.detectors import edivisive
assert isinstance(edivisive._best_split._cache, caching.NullCache)
assert [change.index for change in detect([3, 3, 9, 9], "edivisive", n_changes=1)] == [2]
assert not {"pipeline.detectors.pelt", "pipeline.detectors.cusum", "pandas", "polars"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
