"""Families other than the beta. The expected values are closed forms."""

import math
import pickle

import breg
import numpy as np
import pytest

DATA = {
    "g": ["a", "a", "a", "b", "b", "b"],
    "k": [2, 7, 3, 9, 4, 11],
    "z": [2, 7, 3, 0, 0, 0],
    "n": [15] * 6,
}
EXPONENTIAL = """
family y ~ exponential(m) {
  y in (0, inf)
  m in (0, inf)
  log(density) = -log(m) - y/m
}
k ~ exponential(mu)
log(mu) = b[g]
param b[g]
"""


def test_a_formula_has_its_familys_link_unless_given_another() -> None:
    assert breg.Formula("k ~ g").link == "logit"
    assert breg.Formula("k ~ g", family="poisson").link == "log"
    assert breg.Formula("k ~ g", family="poisson", link="logit").link == "logit"
    with pytest.raises(breg.UsageError, match="did you mean `poisson`"):
        breg.Formula("k ~ g", family="poison")


def test_a_count_family_answers_questions() -> None:
    formula = pickle.loads(pickle.dumps(breg.Formula("k ~ 0 + g", family="poisson")))
    fit = breg.fit(formula, DATA, estimators=["ml", "firth"])
    assert fit.estimators["firth"].estimate == pytest.approx(np.log([12.5 / 3, 24.5 / 3]))
    assert fit.predict({"g": ["b"]})["variance"] == pytest.approx([8])
    assert fit.diagnose()["pearson"][0] == pytest.approx(-1)
    assert "half-normal" in fit.plots()


def test_cbind_gives_trials() -> None:
    fit = breg.fit(breg.Formula("cbind(k, n - k) ~ 0 + g", family="binomial"), DATA)
    assert fit.estimators["ml"].estimate == pytest.approx(np.log([12 / 33, 24 / 21]))


def test_a_written_family_survives_a_pickle() -> None:
    fit = pickle.loads(pickle.dumps(breg.fit(EXPONENTIAL, DATA)))
    assert fit.estimators["cox-snell"].estimate == pytest.approx(np.log([4, 8]) + 1 / 6)
    assert fit.predict({"g": ["a"]})["upper"] == pytest.approx([-4 * math.log(0.025)])


def test_firth_needs_no_maximum() -> None:
    formula = breg.Formula("z ~ 0 + g", family="poisson")
    with pytest.raises(breg.FitError, match="firth"):
        breg.fit(formula, DATA)
    with pytest.warns(breg.BregWarning):
        fit = breg.fit(formula, DATA, estimators=["ml", "firth"])
    assert list(fit.estimators) == ["firth"] and list(fit.failures) == ["ml"]
    assert fit.estimators["firth"].estimate == pytest.approx(np.log([12.5 / 3, 0.5 / 3]))
    assert fit.predict({"g": ["b"]})["mean"] == pytest.approx([0.5 / 3])
    assert math.isnan(fit.loglik) and fit.to_dict()["aic"] is None
    for shown in (str(fit), fit._repr_html_()):
        assert "has no maximum" in shown and "NA" not in shown and "NaN" not in shown


def test_a_hurdle_takes_a_formula_for_its_zeros() -> None:
    data = {"g": list("aaaabbbb"), "k": [0, 2, 3, 1, 0, 0, 0, 4]}
    fit = breg.fit(breg.Formula("k ~ 1 | 0 + g", family="hurdle(poisson)"), data, estimators="ml")
    assert fit.estimators["ml"].estimate[1:] == pytest.approx([-math.log(3), math.log(3)])


def test_typed_limits_and_intervals_give_one_fit() -> None:
    typed = {"y": ["<1", "1.5", "2.2", "<1", "3.1", "1.2"]}
    ends = {"low": [None, 1.5, 2.2, None, 3.1, 1.2], "high": [1, 1.5, 2.2, 1, 3.1, 1.2]}
    censored = breg.fit(breg.Formula("y ~ 1", family="censored(normal)"), typed)
    between = breg.fit(breg.Formula("between(low, high) ~ 1", family="normal"), ends)
    assert censored.loglik == pytest.approx(between.loglik)
