"""Precision weights, lack of fit, prediction intervals and AICc, against NumPy's least squares."""

import math
from statistics import NormalDist

import breg
import numpy as np
import pytest

X = np.repeat([1.0, 2.0, 3.0, 4.0], 2)
Y = np.array([1.1, 1.4, 3.0, 2.6, 3.9, 4.4, 4.6, 5.2])
DATA = {"x": X, "y": Y}
MODEL = "y ~ normal(mu, sigma); mu = a + b*x; param a, b; weights 1/x precision"
LINE = np.column_stack([np.ones(8), X]) / np.sqrt(X)[:, None]


def squares(design: np.ndarray) -> float:
    return float(np.linalg.lstsq(design, Y / np.sqrt(X), rcond=None)[1][0])


def test_lack_of_fit_compares_weighted_sums_of_squares() -> None:
    pure_error = squares(np.repeat(np.eye(4), 2, axis=0))
    statistic = (squares(LINE) - pure_error) / 2 / (pure_error / 4)
    f = breg.fit(MODEL, DATA).test_lack_of_fit().f
    assert f is not None
    # With 2 and 4 degrees of freedom the upper tail has this closed form.
    expected = (statistic, 2, 4, (1 + statistic / 2) ** -2)
    assert (f.statistic, f.df1, f.df2, f.p_value) == pytest.approx(expected)


def test_a_prediction_interval_adds_the_variance_of_the_mean() -> None:
    predicted = breg.fit(MODEL, DATA, estimators="ml").predict({"x": [6.0]})
    variance = squares(LINE) / 8
    of_mean = variance * np.array([1, 6]) @ np.linalg.inv(LINE.T @ LINE) @ np.array([1, 6])
    reach = NormalDist().inv_cdf(0.975) * math.sqrt(of_mean + 6 * variance)
    assert predicted["mean_std_error"][0] == pytest.approx(math.sqrt(of_mean))
    assert predicted["prediction_upper"][0] - predicted["mean"][0] == pytest.approx(reach)


def test_a_comparison_has_aicc_and_weights() -> None:
    line, flat = breg.compare({"line": MODEL, "flat": "y ~ normal(mu, sigma)"}, data=DATA).models
    assert line.aicc - line.aic == pytest.approx(2 * 3 * 4 / (8 - 3 - 1))
    assert flat.weight == pytest.approx(1 / (1 + math.exp((flat.aic - line.aic) / 2)))
