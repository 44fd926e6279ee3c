"""The keywords that say how to read a file."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import breg
import pytest
from support import DOSE, DOSE_ROWS, EXAMPLES

pytestmark = pytest.mark.filterwarnings("error::breg.BregWarning")

READING: dict[str, Any] = {"delimiter": "!", "decimal": ",", "encoding": "cp1251", "skip": 1, "missing": -999}
MODEL = "y ~ beta(mu, phi); logit(mu) = a + b*доза; param a, b"
PLAIN = MODEL.replace("доза", "dose")


@pytest.fixture
def awkward(tmp_path: Path) -> Path:
    """The rows of dose.csv, in a file that needs each keyword."""
    rows = DOSE_ROWS.read_text().replace(",", "!").replace(".", ",").replace("dose", "доза")
    path = tmp_path / "awkward.txt"
    path.write_text(f"y!доза\n{rows}0,5!-999\n", encoding="cp1251")
    return path


def test_every_call_reads_with_them(awkward: Path, tmp_path: Path) -> None:
    plain = breg.fit(PLAIN, DOSE_ROWS)
    fit = breg.fit(MODEL, awkward, **READING)
    assert (fit.loglik, fit.dropped) == (plain.loglik, 1)
    assert breg.test(MODEL, awkward, null={"b": 0}, **READING).wald == plain.test({"b": 0}).wald
    assert breg.diagnose(MODEL, awkward, **READING) == plain.diagnose()
    assert breg.predict(MODEL, awkward, **READING) == fit.predict()
    assert breg.compare(MODEL, data=awkward, **READING).models[0].loglik == plain.loglik
    assert breg.report(MODEL, awkward, **READING).html == fit.report().html
    fit.save(tmp_path / "fit.bregfit")
    assert breg.load(tmp_path / "fit.bregfit", awkward, **READING).diagnose() == plain.diagnose()
    assert breg.load(tmp_path / "fit.bregfit").diagnose(data=awkward, **READING) == plain.diagnose()
    assert pickle.loads(pickle.dumps(fit)).diagnose(data=awkward) == plain.diagnose()

    study: dict[str, Any] = {"truth": {"a": -1, "b": 0.05, "phi": 30}, "runs": 6}
    with ThreadPoolExecutor(1) as pool:
        spread = breg.simulate(MODEL, awkward, executor=pool, **study, **READING)
    assert (
        spread
        == breg.simulate(MODEL, awkward, **study, **READING)
        == breg.simulate(PLAIN, DOSE_ROWS, **study)
    )


def test_new_rows_share_the_spelling_of_the_data_but_not_the_layout(awkward: Path, tmp_path: Path) -> None:
    new = tmp_path / "new.csv"
    new.write_text("доза;note\n1,500;a\n-999;b\n", encoding="cp1251")
    fit = breg.fit(MODEL, awkward, **READING)
    expected = fit.predict({"доза": [1.5, None]})
    assert fit.predict(new) == breg.predict(MODEL, awkward, new, **READING) == expected
    assert fit.predict(new, decimal=".") == fit.predict({"доза": [1500, None]})


def test_a_sheet_is_chosen_by_name_or_number() -> None:
    workbook = EXAMPLES.parent / "crates/breg-data/tests/files/trial.xlsx"
    fit = breg.fit("y ~ normal(mu, sigma); mu = b*x; param b", {"x": [1, 2, 3], "y": [1.1, 1.9, 3.2]})
    choices: list[dict[str, Any]] = [{"sheet": "Data"}, {"sheet": 2}, {"new_sheet": 2}]
    for choice in choices:
        with pytest.warns(breg.BregWarning):
            means = fit.predict(workbook, **choice)["mean"]
        assert list(means) == list(fit.predict({"x": [1, 2.5, 3]})["mean"])
    with pytest.raises(breg.DataError, match='no sheet "Absent". Give `sheet=` one of'):
        fit.predict(workbook, sheet="Absent")


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"delimiter": ";;"}, breg.UsageError, "delimiter must be one character"),
        ({"decimal": ";"}, breg.DataError, '`decimal=` must be "." or ","'),
        ({"encoding": "klingon"}, breg.DataError, "`encoding=`.*is not known"),
        ({"skip": -1}, breg.UsageError, "skip must be a whole number"),
        ({"skip": 99}, breg.DataError, "after `skip=99`"),
        ({"sheet": 1}, breg.DataError, "not a workbook"),
        ({"missing": [None]}, breg.UsageError, "missing must be text"),
        ({"delimeter": ";"}, TypeError, "unexpected keyword argument 'delimeter'"),
        ({"data": {"y": [0.5]}, "missing": -999}, breg.UsageError, "`missing=` says how to read a file"),
    ],
)
def test_a_bad_keyword_is_named(keywords: dict[str, Any], kind: type[Exception], message: str) -> None:
    with pytest.raises(kind, match=message):
        breg.fit(DOSE, **keywords)
