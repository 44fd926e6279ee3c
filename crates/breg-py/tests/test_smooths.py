"""Smooths and series, against the command's defaults and a straight line."""

import pickle

import breg
import numpy as np
import pytest

X = np.linspace(0, 1, 120)
ROWS = {"x": X, "y": np.sin(6 * X) + 0.3 * np.sin(1000 * X**2)}
MODEL = "y ~ normal(mu, sigma); mu = a + f(x); param a; smooth f(x)"


def test_every_question_about_a_smooth_is_answered_by_reml_unless_told_otherwise() -> None:
    fit = breg.fit(MODEL, ROWS)
    assert list(fit.estimators) == ["reml"]
    means = breg.predict(MODEL, ROWS)["mean"]
    np.testing.assert_allclose(means, np.sin(6 * X), atol=0.25)
    np.testing.assert_array_equal(means, fit.predict()["mean"])
    assert not np.array_equal(means, breg.predict(MODEL, ROWS, estimator="ml")["mean"])
    assert breg.effects(MODEL, ROWS).estimator == "reml"
    assert breg.test(MODEL, ROWS, null={"a": 0}).f is not None


def test_a_formula_gives_the_same_smooth_and_a_pickle_keeps_it() -> None:
    fit = pickle.loads(pickle.dumps(breg.fit(breg.Formula("y ~ s(x)", family="normal"), ROWS)))
    smooth = fit.smooths["s_x"]
    assert smooth.edf == pytest.approx(breg.fit(MODEL, ROWS).smooths["f"].edf)
    np.testing.assert_allclose(smooth.knots, np.linspace(0, 1, 10))
    assert smooth.p_value < 1e-10
