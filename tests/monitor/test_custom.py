"""Any method as a topic's detector, and the settings that ask for it."""

import subprocess
import sys

import polars as pl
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


@pytest.mark.slow
@pytest.mark.parametrize("method", [name for name in METHODS if name != "stad"])
def test_every_method_on_all_signals_together(method):
    signals = ["volume", "keyword:awful"] if METHODS[method].counts else ALL_SIGNALS
    (change,), detections = found(method, signals)
    assert change["detectors"] == [method]
    assert detections["window_start"].is_null().all() == METHODS[method].online


@pytest.mark.slow
def test_stad_runs_on_windows():
    pytest.importorskip("jax")
    warehouse = Warehouse(bin="15s", detectors=["stad"]).load(conversation(1, 200, step(0.6, 4)))
    assert any(abs(change["hour"] - 0.6) < 0.05 for change in warehouse.changes())


@pytest.mark.slow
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


def test_default_in_a_list_keeps_every_default():
    keyword = {"method": "pelt", "signals": ["keyword:awful"]}
    plain, longer = (Warehouse(detectors=listed).load(POSTS) for listed in (None, ["default", keyword]))
    assert set(plain.table("detections")["detector"]) == {"burst", "shift", "cusum"}
    said = ["detector", "signal", "started_at", "detected_at", "size"]
    others = longer.table("detections").filter(pl.col("detector") != "pelt")
    assert others[said].equals(plain.table("detections")[said])
    (change,) = [change for change in longer.changes() if abs(change["hour"] - 1.3) < 0.07]
    assert change["detectors"] == ["burst", "cusum", "pelt", "shift"]


def test_the_defaults_are_the_detectors_that_a_list_can_name():
    cusum = {"method": "cusum", "signals": ["sentiment"], "options": {"arl0": 1e8}}
    plain, named = (Warehouse(detectors=d).load(POSTS) for d in (None, ["burst", "shift", cusum, "subjects"]))
    for table in ("detections", "changes", "cusum_curves", "expected"):
        assert len(plain.table(table))
        assert plain.table(table).equals(named.table(table))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("listed", "said"),
    [
        (["burst"], {("burst", "volume")}),
        (["shift"], {("shift", "volume"), ("shift", "sentiment")}),
        ([{"method": "shift", "signals": "sentiment"}], {("shift", "sentiment")}),
        (["subjects"], set()),
    ],
)
def test_a_default_alone_reports_only_its_own(listed, said):
    assert (
        set(Warehouse(detectors=listed).load(POSTS).table("detections")["detector", "signal"].rows()) == said
    )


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
        ({"detectors": ["defaults"]}, "Did you mean 'default'"),
        ({"detectors": [{"method": "subjects", "signals": ["volume"]}]}, "takes no signals"),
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
    "keys", [{"preset": "paper"}, {"detectors": ["default", "pelt"], "false_alarms": "2/day"}]
)
def test_settings_round_trip(keys):
    topic = make_topic({"name": "t", **keys})
    assert make_topic(topic.model_dump(mode="json")) == topic


def test_default_settings_load_without_numba():
    code = (
        "import sys, pipeline.settings as s; s.make_topic({'name': 't'}); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
