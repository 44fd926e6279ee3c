import math
import pickle
from pathlib import Path

import breg
import pytest

DATA = {"x": [1, 2, 3, 4, 5], "y": [1, 3, 2, 5, 4]}
FLAT = "y ~ normal(mu, sigma); mu = a; param a; report at5 = a"
LINE = "y ~ normal(mu, sigma); mu = a + b*x; param a, b; report at5 = a + 5*b"


def test_the_average_has_its_closed_form(tmp_path: Path) -> None:
    odds = (10 / 3.6) ** 2.5 / math.e
    estimate = (3 + 4.6 * odds) / (1 + odds)
    error = (math.hypot(0.4**0.5, 3 - estimate) + odds * math.hypot(0.432**0.5, 4.6 - estimate)) / (1 + odds)
    breg.fit(LINE, DATA).save(tmp_path / "line.bregfit")
    compared = breg.compare(FLAT, tmp_path / "line.bregfit", data=DATA, average=True, level=0.9)
    assert pickle.loads(pickle.dumps(compared)).averaged["at5"].estimate == pytest.approx(estimate)
    assert compared.averages() == {
        "report": ["at5"],
        "estimate": [pytest.approx(estimate)],
        "std_error": [pytest.approx(error)],
        "lower": [pytest.approx(estimate - 1.64485363 * error)],
        "upper": [pytest.approx(estimate + 1.64485363 * error)],
    }


def test_an_undefined_report_warns_and_no_shared_one_is_refused() -> None:
    root = "; report root = sqrt(a - 1)"
    with pytest.warns(breg.BregWarning, match="`root` is undefined.* in line"):
        compared = breg.compare(flat=FLAT + root, line=LINE + root, data=DATA, average=True)
    assert math.isnan(compared.averaged["root"].estimate)
    with pytest.raises(breg.UsageError, match="share no report"):
        breg.compare(FLAT, "y ~ normal(mu, sigma)", data=DATA, average=True)


def test_the_keywords_still_name_models() -> None:
    compared = breg.compare(average=FLAT, level=LINE, data=DATA)
    assert [own.model for own in compared.models] == ["average", "level"] and compared.averaged == {}
    with pytest.raises(breg.UsageError, match="needs average=True"):
        breg.compare(FLAT, LINE, data=DATA, level=0.9)
