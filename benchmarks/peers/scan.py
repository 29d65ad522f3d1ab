"""Sparse Newton in doubles along a scan, warm-started, with Brent's method at each sign change."""

from itertools import pairwise

import numpy as np
import scipy.sparse
from peers.logistic import SCAN, Logistic
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve


def critical_rates(model: Logistic) -> list[float]:
    r, K, gamma = model.doubles()

    def settle(rate: float, x: np.ndarray) -> np.ndarray:
        moving = rate * gamma
        for _ in range(50):
            jacobian = moving + scipy.sparse.diags(r * (1 - 2 * x / K), format="csc")
            step = spsolve(jacobian, r * x * (1 - x / K) + moving @ x)
            x = np.abs(x - step)
            if np.abs(step).max() < 1e-9 * x.max():
                break
        return x

    path, x = [], K
    for rate in SCAN:
        x = settle(rate, x)
        path.append((rate, x, x.sum() - K.sum()))
    return [
        brentq(lambda rate, x=a[1]: settle(rate, x).sum() - K.sum(), a[0], b[0], rtol=1e-12)
        for a, b in pairwise(path)
        if a[2] * b[2] < 0
    ]
