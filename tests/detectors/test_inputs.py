from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pipeline import detect
from pipeline.detectors.crops import crops
from pipeline.detectors.points import as_seconds
from pipeline.errors import InputError
from tests.detectors.series import indices, short_fall

HOLED = [None if row == 10 else value for row, value in enumerate(short_fall().tolist())]


@pytest.mark.parametrize(
    "container",
    [
        list,
        tuple,
        iter,
        pl.Series,
        lambda values: pl.DataFrame({"a": values, "b": [1] * 50}),
        lambda values: pd.Series(values, index=range(100, 150)),
        lambda values: pd.Series(values, dtype="Float64"),
        lambda values: pd.DataFrame({"a": pd.array(values, dtype="Float64"), "b": 1}),
        lambda values: np.array(values, dtype=np.float32),
        lambda values: np.ma.masked_equal([99 if value is None else value for value in values], 99),
        lambda values: [None if value is None else Decimal(value) for value in values],
        lambda values: np.asfortranarray(np.array([values, values], dtype=float).T),
    ],
)
def test_takes_any_container(container):
    assert indices(container(HOLED), "pelt") == [23]


def test_times_are_picked_by_position():
    times = pd.Series(pd.date_range("2025-01-01", periods=50, tz="UTC"), index=range(100, 150))
    assert detect(HOLED, "pelt", times)[0].time == datetime(2025, 1, 24, tzinfo=UTC)


def test_an_empty_column_is_left_out_with_a_warning(caplog):
    (change,) = detect(np.column_stack([np.full(50, np.nan), short_fall()]), "pelt")
    assert (change.index, change.column) == (23, 1)
    assert "no numbers" in caplog.text


@pytest.mark.parametrize(
    "times",
    [
        [86_400],
        ["1970-01-02T01:00+01:00"],
        [date(1970, 1, 2)],
        np.array(["1970-01-02"], dtype="datetime64[ms]"),
    ],
)
def test_the_clock_reads_any_kind_of_time(times):
    assert as_seconds(times).tolist() == [86_400]


@pytest.mark.parametrize(
    ("values", "arguments", "message"),
    [
        (["a", "b"], {}, "must be numbers.*'a'"),
        ([[1, 2], [3]], {}, "equal length"),
        (np.zeros((2, 2, 2)), {}, "shape"),
        (None, {}, "shape"),
        (pl.DataFrame({"day": [date(2025, 1, 1)], "n": [1]}), {}, "times"),
        ([1, 2], {"times": [1]}, "1 times for 2 rows"),
        ([1, 2], {"method": "plet"}, "Did you mean 'pelt'"),
        ([1, 2], {"penalti": 3}, "'penalti'. Did you mean 'penalty'"),
        ([1, 2], {"penalty": "bik"}, "Did you mean 'bic'"),
        ([1, 2], {"penalty": -1}, "from 0 up"),
        ([1, 2], {"penalty": float("nan")}, "from 0 up"),
        ([1, 2], {"penalty": [1, 9]}, "crops"),
        ([1, 2], {"min_size": 0}, "min_size=0"),
        ([1, 2], {"min_size": "3"}, "min_size='3'"),
        ([1, 2], {"cost": "var", "sigma": 1}, "sigma applies"),
        ([1, np.nan, -2], {"cost": "poisson"}, "position 2 holds -2"),
        ([1, 2], {"method": "amoc", "n_changes": 2}, "n_changes=2"),
        ([1, 2], {"method": "cusum", "threshold": 5, "arl0": 100}, "not both"),
        ([1, 2], {"method": "edivisive", "permutations": 9}, "at least 19 permutations"),
    ],
)
def test_mistakes_are_named(values, arguments, message):
    with pytest.raises(InputError, match=message):
        detect(values, **{"method": "pelt", **arguments})


def test_a_backwards_range_of_penalties_is_refused():
    with pytest.raises(InputError, match="the lower first"):
        crops(HOLED, (9, 1))
