"""Estimates at an infinite limit of the family, which JSON cannot hold."""

import pickle
from pathlib import Path

import breg
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::breg.BregWarning")

MODEL = "k ~ negative_binomial(mu, size); log(mu) = a; param a; report twice = 2*size"
# These vary less than Poisson counts do. Their mean is 4, so its logarithm has an error of 1/sqrt(32).
COUNTS = [3, 4, 5, 4, 3, 5, 4, 4]


def assert_is_poisson(fit: breg.Fit) -> None:
    ml = fit.estimators["ml"]
    assert ml["size"] == ml["twice"] == fit.estimators["cox-snell"]["size"] == np.inf
    assert ml["a"] == pytest.approx(np.log(4))
    assert ml.std_error[0] == pytest.approx(32**-0.5)
    assert np.isnan(ml.std_error[1])
    assert fit.table()["estimate"][1] == np.inf
    assert fit.to_dict()["estimators"]["ml"]["estimate"][1] is None
    predicted = fit.predict({"x": [0.0]})
    assert predicted["size"][0] == np.inf
    assert predicted["variance"][0] == pytest.approx(4)


def test_an_infinite_estimate_survives_a_pickle_and_a_file(tmp_path: Path) -> None:
    with pytest.warns(breg.BregWarning, match="`size` is estimated at its limit of infinity"):
        fit = breg.fit(MODEL, {"k": COUNTS})
    fit.save(tmp_path / "limit.bregfit")
    for own in (fit, pickle.loads(pickle.dumps(fit)), breg.load(tmp_path / "limit.bregfit")):
        assert_is_poisson(own)


def test_only_the_group_at_the_limit_has_an_infinite_estimate() -> None:
    spread = [0, 0, 1, 14, 2, 9, 0, 6]
    groups = breg.fit(MODEL, {"k": spread + COUNTS, "g": ["a"] * 8 + ["b"] * 8}, by="g")
    for own in (groups, pickle.loads(pickle.dumps(groups))):
        assert_is_poisson(own["b"])
        table = own.table()
        infinite = {
            level for level, value in zip(table["g"], table["estimate"], strict=True) if value == np.inf
        }
        assert infinite == {"b"}
