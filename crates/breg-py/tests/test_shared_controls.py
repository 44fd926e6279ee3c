import pickle

import breg
import numpy as np
import pytest
from scipy import optimize

MODEL = """y ~ normal(mu, sigma)
mu = top/(1 + (x/e[g])^b)
param top, e[g] in (0, inf), b in (0, inf)
report twice = 2*e[g]"""
X = np.array([0, 0, 0, *[1, 2, 4, 8] * 2], dtype=float)
LEVELS = np.array(["control"] * 3 + ["A"] * 4 + ["B"] * 4)
Y = np.array([10.2, 9.7, 10.0, 7.9, 5.2, 1.9, 0.7, 9.3, 8.2, 4.8, 2.1])


def test_a_shared_control_agrees_with_scipy() -> None:
    fit = breg.fit(MODEL, {"x": X, "g": LEVELS, "y": Y}, estimators="ml")
    found = optimize.least_squares(
        lambda p: p[0] / (1 + (X / np.where(LEVELS == "A", p[1], p[2])) ** p[3]) - Y, [10, 2, 4, 2]
    )
    assert fit.parameters == ["top", "e[A]", "e[B]", "b", "sigma"]
    assert fit.derived == ["twice[A]", "twice[B]"]
    np.testing.assert_allclose(fit.estimators["ml"].estimate[:4], found.x, rtol=1e-5)
    assert "`e[control]` affects no row" in fit.notes[0]

    with pytest.warns(breg.BregWarning, match=r"needs `e\[control\]`"):
        means = pickle.loads(pickle.dumps(fit)).predict({"x": [0, 1], "g": ["control"] * 2})["mean"]
    np.testing.assert_allclose(means, [found.x[0], np.nan], rtol=1e-5)
