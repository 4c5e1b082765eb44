"""Results of R's changepoint 2.3, ecp 3.1.6, bcp 4.0.3 and spc on generated series."""

import json
from pathlib import Path

import numpy as np
import pytest

from pipeline import detect
from pipeline.detectors.bcp import posterior

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def case_name(case):
    return "-".join(map(str, [case["method"], case["series"], *case["options"].values()]))


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=case_name)
def test_same_indices_as_r(case):
    changes = detect(REFERENCE["series"][case["series"]], case["method"], **case["options"])
    assert [change.index for change in changes] == case["changes"]


@pytest.mark.parametrize("name", REFERENCE["bcp_posterior"])
def test_bcp_posterior_is_close_to_r(name):
    ours = posterior(REFERENCE["series"][name], iterations=10_000)
    assert np.abs(ours - REFERENCE["bcp_posterior"][name]).max() < 0.12
