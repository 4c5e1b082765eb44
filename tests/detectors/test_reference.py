"""Results of R's changepoint 2.3, ecp 3.1.6, bcp 4.0.3 and spc on generated series."""

import json
from pathlib import Path

import numpy as np
import pytest

from pipeline import detect
from pipeline.detectors.bcp import posterior
from pipeline.detectors.run_lengths import average_run_length, threshold_for

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def case_name(case):
    return "-".join(map(str, [case["method"], case["series"], *case["options"].values()]))


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=case_name)
def test_same_indices_as_r(case):
    changes = detect(REFERENCE["series"][case["series"]], case["method"], **case["options"])
    assert [change.index for change in changes] == case["changes"]


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE["bcp_posterior"])
def test_bcp_posterior_is_close_to_r(name):
    ours = posterior(REFERENCE["series"][name], iterations=10_000)
    assert np.abs(ours - REFERENCE["bcp_posterior"][name]).max() < 0.12


@pytest.mark.parametrize("case", REFERENCE["cusum_arl"], ids=lambda case: "{k}-{h}-{shift}".format(**case))
def test_run_lengths_match_spc(case):
    chart = case["k"], case["h"], case["shift"]
    assert average_run_length(*chart) == pytest.approx(case["two_sided"], rel=1e-3)
    assert average_run_length(*chart, two_sided=False) == pytest.approx(case["one_sided"], rel=1e-3)
    if not case["shift"]:
        assert threshold_for(case["k"], case["two_sided"]) == pytest.approx(case["h"], rel=1e-3)
