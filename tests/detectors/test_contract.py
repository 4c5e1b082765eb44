"""What every registered method must do. A new method is tested by being registered."""

import importlib.util
import math
from dataclasses import astuple
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from pipeline import detect
from pipeline.detectors import METHODS
from pipeline.errors import InputError
from tests.detectors.series import indices, noisy, short_fall, wobbling

# burst takes counts and looks for surges: the unit matters to it, and a fall or a negative value is no input.
LEVELS = [name for name, method in METHODS.items() if not method.counts]
# stad compares buffers of whole snippets, so it needs long series and places a change only to a snippet.
POINTWISE = [name for name in LEVELS if name != "stad"]
OFFLINE = [name for name in POINTWISE if not METHODS[name].online]
ONLINE = [name for name in POINTWISE if METHODS[name].online]

every_method = pytest.mark.parametrize("method", METHODS)
pointwise = pytest.mark.parametrize("method", POINTWISE)


@pytest.fixture(autouse=True)
def _needs_its_extra(request):
    if request.node.callspec.params["method"] == "stad" and not importlib.util.find_spec("jax"):
        pytest.skip("stad needs the `states` extra")


def counts(*stretches, seed=0):
    return np.round(6 * noisy(*((length, level / 6) for length, level in stretches), seed=seed))


def tolerance(method):
    return 7 if method == "stad" else 0


@pytest.mark.slow
@every_method
def test_finds_a_step(method):
    (change,) = detect(counts((210, 40), (140, 160)), method)
    assert abs(change.index - 210) <= tolerance(method)
    assert (change.direction, change.column) == ("up", 0)
    assert (change.before, change.after) == pytest.approx((40, 160), rel=0.15)
    assert type(change.index) is int
    assert change.confidence is None or 0 <= change.confidence <= 1
    if METHODS[method].online:
        assert change.index <= change.detected_index < 240


@pytest.mark.slow
@every_method
def test_stays_quiet_without_one(method):
    seeds = range(2 if method == "stad" else 20)
    alarmed = sum(bool(detect(counts((250, 40), seed=seed), method)) for seed in seeds)
    assert alarmed <= len(seeds) // 10


@every_method
@pytest.mark.parametrize("values", [[], [3.0], [3.0, 3.0], [0.1] * 300, [0] * 300, [math.nan] * 50], ids=len)
def test_nothing_to_find(method, values):
    assert detect(values, method) == []


@every_method
def test_is_repeatable_and_leaves_its_input_alone(method):
    values = counts((210, 40), (140, 160))
    original = values.copy()
    assert detect(values, method) == detect(values, method)
    assert (values == original).all()


@every_method
def test_missing_values_keep_their_positions_and_times(method):
    values = counts((210, 40), (140, 160))
    values = np.insert(values, [0, 50, 50, 120], [np.nan, np.inf, -np.inf, np.nan])
    times = [datetime(2025, 1, 1, tzinfo=UTC) + timedelta(minutes=row) for row in range(len(values))]
    (change,) = detect(values, method, times)
    assert abs(change.index - 214) <= tolerance(method)
    assert change.time == times[change.index]


@every_method
def test_a_misspelt_option_is_named(method):
    known = max(METHODS[method].load().Options.model_fields, key=len)
    with pytest.raises(InputError, match=f"'{known}x'. Did you mean '{known}'"):
        detect([1, 2, 3], method, **{known + "x": 3})


@every_method
def test_survives_flat_stretches(method):
    values = counts((100, 40), (100, 40), (100, 40), (140, 160))
    values[100:200] = 40
    changes = detect(values, method)
    assert any(abs(change.index - 300) <= tolerance(method) for change in changes)
    # The edges of the flat stretch are changes in spread, which some methods see.
    assert len(changes) <= 3
    assert all(
        math.isfinite(cell) for change in changes for cell in astuple(change) if isinstance(cell, float)
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", LEVELS)
@pytest.mark.parametrize(("unit", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e12), (1e-3, -1e8), (7, 0)])
def test_ignores_unit_and_offset(method, unit, offset):
    values = noisy((210, 0), (140, 4))
    expected = indices(values, method)
    assert expected
    assert indices(values * unit + offset, method) == expected


@pointwise
@pytest.mark.parametrize("unit", [1, 10, 1000])
def test_places_a_short_fall_exactly(method, unit):
    assert [(change.index, change.direction) for change in detect(unit * short_fall(), method)] == [
        (23, "down")
    ]


@pointwise
def test_short_fall_with_gaps_and_ties(method):
    holed, tied = short_fall(), short_fall()
    holed[10], tied[11] = np.nan, tied[10]
    assert indices(holed, method) == indices(tied, method) == [23]
    assert indices([0.1, 0.2, np.inf, *short_fall()], method) == [26]


@pointwise
def test_a_step_with_no_noise(method):
    assert indices([0.1] * 60 + [0.7] * 60, method) == [60]


@pointwise
def test_a_step_that_dwarfs_the_noise(method):
    assert indices(noisy((100, 0), (100, 1e9)), method) == [100]


@pointwise
def test_a_mirrored_series_changes_at_the_same_places(method):
    values = noisy((210, 0), (140, 4))
    assert indices(-values, method) == indices(values, method)


@pointwise
def test_sees_a_fall(method):
    (change,) = detect(wobbling((200, 0.5), (200, -0.5)), method)
    assert (change.index, change.direction) == (200, "down")


@pytest.mark.slow
@pointwise
def test_one_shift_is_one_change(method):
    (change,) = detect(wobbling((1000, 0.9), (1000, 0.5)), method)
    assert change.index == 1000
    assert change.detected_index > 1000 if method in ONLINE else change.detected_index is None


@pointwise
def test_names_the_column_that_changed(method):
    table = np.column_stack([np.zeros(200), noisy((200, 0), seed=1), noisy((100, 0), (100, -8))])
    assert [(change.index, change.column, change.direction) for change in detect(table, method)] == [
        (100, 2, "down")
    ]


@pytest.mark.parametrize("method", [name for name in POINTWISE if name != "amoc"])
def test_ten_columns(method):
    table = np.column_stack([noisy((40, 0), (40, 4), (40, 0), seed=seed) for seed in range(10)])
    changes = detect(table, method)
    assert [change.index for change in changes] == [40, 80]
    assert all(change.confidence is None or 0 <= change.confidence <= 1 for change in changes)


@pytest.mark.parametrize("method", OFFLINE)
def test_one_change_asked_of_four_points(method):
    (change,) = detect([3, 3, 9, 9], method, n_changes=1)
    assert (change.index, change.before, change.after) == (2, 3, 9)


@pytest.mark.parametrize("method", [name for name in OFFLINE if name != "amoc"])
@pytest.mark.parametrize("wanted", [0, 1, 2, 5])
def test_gives_the_number_of_changes_asked_for(method, wanted):
    found = indices(noisy((60, 0), (60, 9), (60, 5)), method, n_changes=wanted)
    assert len(found) == wanted
    assert wanted < 2 or {60, 120} <= set(found)


@pytest.mark.parametrize("method", ONLINE)
def test_a_step_after_a_long_quiet_run(method):
    assert indices(wobbling((20_000, 0), (100, 1)), method) == [20_000]
