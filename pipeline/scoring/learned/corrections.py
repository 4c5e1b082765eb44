"""A logistic regression that learns only where a base scorer is wrong.

scikit-learn's takes no offsets. It starts from knowing nothing, so a few labels would replace all that the
base knows.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_softmax

from pipeline.scoring.base import Floats
from pipeline.scoring.names import LABELS


def fit_corrections(matrix: Any, classes: NDArray[np.int64], logits: Floats) -> tuple[Floats, Floats]:
    """Coefficients and intercepts to add to the base's `logits`, with a ridge penalty and balanced labels."""
    wanted = np.eye(len(LABELS))[classes]
    weights = (len(classes) / len(LABELS) / wanted.sum(axis=0))[classes, None]

    def loss_and_gradient(flat: Floats) -> tuple[float, Floats]:
        numbers = flat.reshape(-1, len(LABELS))
        logs = log_softmax(logits + matrix @ numbers[1:] + numbers[0], axis=1)
        errors = weights * (np.exp(logs) - wanted)
        gradient = np.vstack([errors.sum(axis=0), matrix.T @ errors]) + numbers
        return (flat @ flat / 2 - (weights * wanted * logs).sum(), gradient.ravel())

    start = np.zeros((matrix.shape[1] + 1) * len(LABELS))
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-6})
    numbers = best.x.reshape(-1, len(LABELS))
    return numbers[1:], numbers[0]
