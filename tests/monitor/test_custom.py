"""Any method as a topic's detector, and the settings that ask for it."""

import subprocess
import sys

import pytest

from benchmarks.conversations import Warehouse, conversation, step
from pipeline.detectors import METHODS
from pipeline.errors import InputError
from pipeline.settings import make_topic
from pipeline.settings.detection import alarms_per_week

ALL_SIGNALS = ["volume", "sentiment", "positive", "neutral", "negative", "keyword:awful"]
POSTS = conversation(2.5, 100, step(1.3, 3), mood=lambda hours: -1.0 * (hours > 1.3))


def found(method, signals, **options):
    detector = {"method": method, "signals": signals, "options": options}
    warehouse = Warehouse(bin="30s", detectors=[detector]).load(POSTS)
    near = [change for change in warehouse.changes() if abs(change["hour"] - 1.3) < 0.07]
    return near, warehouse.table("detections")


@pytest.mark.parametrize("method", [name for name in METHODS if name != "stad"])
def test_every_method_on_all_signals_together(method):
    signals = ["volume", "keyword:awful"] if method == "burst" else ALL_SIGNALS
    (change,), detections = found(method, signals)
    assert change["detectors"] == [method]
    assert detections["window_start"].is_null().all() == METHODS[method].online


def test_stad_runs_on_windows():
    pytest.importorskip("jax")
    warehouse = Warehouse(bin="15s", detectors=["stad"]).load(conversation(1, 200, step(0.6, 4)))
    assert any(abs(change["hour"] - 0.6) < 0.05 for change in warehouse.changes())


@pytest.mark.parametrize("method", ["cusum", "pelt"])
@pytest.mark.parametrize(
    ("signal", "moved", "kind"),
    [
        ("volume", "up", ("volume", "up")),
        ("sentiment", "down", ("sentiment", "down")),
        ("positive", "down", ("sentiment", "down")),
        ("neutral", "down", ("sentiment", "down")),
        ("negative", "up", ("sentiment", "down")),
        ("keyword:awful", "up", ("volume", "up")),
    ],
)
def test_each_signal_alone(method, signal, moved, kind):
    (change,), detections = found(method, [signal])
    assert (change["signal"], change["direction"]) == kind
    assert detections.filter(change_id=change["change_id"])["signal", "direction"].row(0) == (signal, moved)


def test_a_target_number_of_changes_holds_in_each_window():
    _, detections = found("binseg", ["volume"], n_changes=2)
    assert set(detections.group_by("window_start").len()["len"]) == {2}


def test_a_cusum_of_ones_own_draws_its_curves():
    warehouse = Warehouse(detectors=[{"method": "cusum", "signals": "sentiment"}]).load(POSTS)
    curves = warehouse.table("cusum_curves")
    assert (curves["fall"] >= curves["threshold"]).any()
    assert (curves["rise"] < curves["threshold"]).all()


def test_no_detectors_no_changes():
    assert Warehouse(detectors=[]).load(POSTS).changes() == []


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"detectors": ["pellt"]}, "Did you mean 'pelt'"),
        ({"detectors": [{"method": "pelt", "options": {"penalti": 3}}]}, "Did you mean 'penalty'"),
        ({"detectors": [{"method": "pelt", "signals": ["volum"]}]}, "Did you mean 'volume'"),
        ({"detectors": [{"method": "pelt", "signals": ["keyword:"]}]}, "is not a signal"),
        ({"detectors": [{"method": "pelt", "signals": []}]}, "at least 1"),
        ({"detectors": [{"method": "burst", "signals": ["sentiment"]}]}, "takes counts"),
        ({"false_alarms": "weekly"}, "is not a rate"),
        ({"false_alarms": "1/0d"}, "is not a rate"),
        ({"false_alarms": "0/week"}, "out of range"),
    ],
)
def test_bad_settings_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        make_topic({"name": "t", **keys})


def test_rates():
    assert [alarms_per_week(rate) for rate in ("1/week", "2 / day", "1/12h", "0.5/w")] == [1, 14, 14, 0.5]


@pytest.mark.parametrize(
    "keys", [{"preset": "paper"}, {"detectors": ["burst", "pelt"], "false_alarms": "2/day"}]
)
def test_settings_round_trip(keys):
    topic = make_topic({"name": "t", **keys})
    assert make_topic(topic.model_dump(mode="json")) == topic


def test_default_settings_load_without_numba():
    code = (
        "import sys, pipeline.settings as s; s.make_topic({'name': 't'}); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
