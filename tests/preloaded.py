"""What every process of tests/forks.py starts with. Nothing here may start polars' or DuckDB's threads."""

import gc

import numpy as np

import pipeline.cli.app
import pipeline.cli.running
import pipeline.reports.site  # noqa: F401
from pipeline.detectors.online import first_other
from pipeline.quality.library import library

library()
first_other(np.zeros(1), 0.0)  # the first kernel sets numba up
gc.freeze()
