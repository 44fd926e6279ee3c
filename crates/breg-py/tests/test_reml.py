"""REML with t and F, against NumPy's least squares and SciPy's distributions."""

import csv
import io
import math
import pickle
from pathlib import Path

import breg
import numpy as np
import pytest
from scipy import stats
from support import DOSE, command

X = np.arange(1.0, 9.0)
Y = np.array([1.1, 1.4, 3.0, 2.6, 3.9, 4.4, 4.6, 6.2])
DATA = {"x": X, "y": Y}
LINE = "y ~ normal(mu, sigma); mu = a + b*x; param a, b; report at_ten = a + 10*b"
SLOPE = stats.linregress(X, Y)


def test_a_line_has_the_t_intervals_of_least_squares() -> None:
    fit = breg.fit(LINE, DATA, estimators="reml", profile=True)
    reml = fit.estimators["reml"]
    assert list(reml.df) == pytest.approx([6, 6, math.inf], rel=1e-4)
    assert reml.derived is not None and list(reml.derived.df) == pytest.approx([6], rel=1e-4)
    assert reml.upper[1] == pytest.approx(SLOPE.slope + stats.t.ppf(0.975, 6) * SLOPE.stderr, rel=1e-5)
    variance = SLOPE.stderr**2 * 42
    assert reml.loglik == pytest.approx(-(6 * (math.log(2 * math.pi * variance) + 1) + math.log(8 * 42)) / 2)
    ratio = variance / reml.profile["upper"][2] ** 2
    assert 6 * (ratio - 1 - math.log(ratio)) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-3)
    assert "df t p" in " ".join(str(fit).split())

    effects = fit.effects()
    assert effects.table()["df"] == pytest.approx([6], rel=1e-4)
    assert effects.upper[0] == pytest.approx(reml.upper[1])
    assert "The REML mean" in fit.report()._repr_html_()


def test_the_f_test_comes_with_reml() -> None:
    at_maximum = breg.fit(LINE, DATA, estimators="ml")
    restricted = breg.fit(LINE, DATA, estimators="reml")
    for tests in (
        restricted.test({"b": 0}),
        at_maximum.test("b = 0", estimator="reml"),
        breg.test(LINE, DATA, null={"b": 0}, estimator="reml"),
    ):
        assert tests.f is not None
        assert (tests.f.df1, tests.f.df2, tests.f.p_value) == pytest.approx((1, 6, SLOPE.pvalue))
    assert at_maximum.test({"b": 0}).f is None and restricted.test({"b": 0}, estimator="ml").f is None
    with pytest.raises(breg.UsageError, match="choose from ml, reml"):
        at_maximum.test({"b": 0}, estimator="firth")  # type: ignore[arg-type]
    assert '`estimators="reml"`' in at_maximum.notes[0]


def test_the_table_has_the_columns_of_the_command() -> None:
    table = breg.fit(DOSE, estimators="ml,reml", profile=True).table()
    printed = command("fit", DOSE, "--estimator", "ml,reml", "--profile", "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert list(table) == list(rows[0])
    for title in ("df", "reml_profile_upper"):
        finite = [own if math.isfinite(own) else math.nan for own in table[title]]
        assert finite == pytest.approx([float(row[title] or "nan") for row in rows], nan_ok=True)
    assert table["reml_profile_upper_status"] == [row["reml_profile_upper_status"] or None for row in rows]


def test_groups_and_studies_take_reml() -> None:
    groups = breg.fit(LINE, DATA | {"g": np.array([0, 1] * 4)}, by="g", estimators="reml")
    assert groups.table()["df"] == pytest.approx([2, 2, math.inf, 2] * 2, rel=1e-3)
    truth = {"a": 0, "b": 1, "sigma": 1}
    study = breg.simulate(LINE, DATA, truth=truth, runs=200, estimators="reml", null={"b": 1})
    assert study.tests["f"].rejection == pytest.approx(1 - study.estimators["reml"].coverage[1])


def test_pickles_keep_the_degrees_of_freedom_and_old_ones_have_none() -> None:
    fit = breg.fit(LINE, DATA, estimators="reml")
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.table()["df"] == fit.table()["df"]
    assert copy.predict({"x": [3.0]}) == fit.predict({"x": [3.0]})
    assert copy.test({"b": 0}, data=DATA).f == fit.test({"b": 0}).f
    assert list(pickle.loads(pickle.dumps(fit.effects())).df) == list(fit.effects().df)
    old = pickle.loads((Path(__file__).parent / "released/0.1.0/estimates.pickle").read_bytes())
    assert len(old.df) == 0 and old.profile == {}
