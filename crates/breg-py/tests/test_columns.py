"""Columns of each library reach the model with the values and the kind that they show."""

import pickle
import warnings
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import breg
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

Y = [0.12, 0.35, 0.5, 0.21, 0.3, 0.62, 0.18, 0.41, 0.57, 0.4]
BY_LEVEL = "y ~ beta(mu, phi); logit(mu) = b[g]; param b[g]"


def groups(a: Any, b: Any, c: Any) -> Any:
    return [a, b, c] * 3 + [None]


def estimates(model: Any, g: Any) -> Any:
    return breg.fit(model, {"y": Y, "g": g}).estimators["ml"].estimate


LONG = [2**53, 2**53 + 1, 2**53 + 2]


@pytest.mark.parametrize(
    "make",
    [
        list,
        lambda ids: [None if own is None else Decimal(own) for own in ids],
        lambda ids: np.ma.array([own or 0 for own in ids], mask=[own is None for own in ids]),
        lambda ids: pd.Series(ids, dtype="Int64"),
        lambda ids: pd.Series(ids, dtype="uint64[pyarrow]"),
        lambda ids: pd.Series(pd.Categorical(ids, categories=LONG)),
        pl.Series,
        pa.array,
    ],
)
def test_long_identifiers_stay_apart(make: Callable[[Any], Any]) -> None:
    fit = breg.fit(BY_LEVEL, {"y": Y, "g": make(groups(*LONG))})
    assert fit.parameters == [*(f"b[{own}]" for own in LONG), "phi"]
    assert fit.estimators["ml"].estimate == pytest.approx(estimates(BY_LEVEL, groups(*"abc")), rel=1e-12)


def test_long_integers_are_still_numbers() -> None:
    times = np.arange(10) * 10**17
    line = breg.Formula("y ~ g")
    assert list(estimates(line, times)) == list(estimates(line, times.astype(float)))
    bound = breg.compile(f'a*(g == "{-LONG[1]}") + 0*g', "a").bind(g=-np.array(LONG))
    assert list(pickle.loads(pickle.dumps(bound)).value([1])) == [0, 1, 0]


@pytest.mark.parametrize(
    "make",
    [
        lambda x: np.array(x, dtype=np.float32),
        lambda x: np.array(x, dtype=">f4"),
        lambda x: np.array(x, dtype=np.float16),
        lambda x: [None if own is None else np.float32(own) for own in x],
        lambda x: pd.Series(x, dtype="Float32"),
        lambda x: pd.Series(x, dtype="float32[pyarrow]"),
        lambda x: pd.Series(x, dtype="float32").astype("category"),
        lambda x: pl.Series(x, dtype=pl.Float32),
        lambda x: pa.array(x, pa.float32()),
    ],
)
def test_a_short_float_is_the_number_that_it_prints_as(make: Callable[[Any], Any]) -> None:
    data = {"y": Y, "g": make(groups(0.1, 0.2, 0.7))}
    with pytest.warns(breg.BregWarning, match="1 of 4 rows were dropped"):
        assert breg.fit("y ~ beta(mu, phi); where g == 0.1", data, estimators="ml").n == 3
    assert breg.fit(BY_LEVEL, data).parameters == ["b[0.1]", "b[0.2]", "b[0.7]", "phi"]


@pytest.mark.parametrize(
    "make",
    [
        lambda g: {"y": Y, "g": g},
        lambda g: pa.table({"y": Y, "g": pa.chunked_array([g[:4], g[4:]])}),
        lambda g: pa.record_batch({"y": Y, "g": g}),
        lambda g: pa.table({"y": Y, "g": g}).to_pandas(types_mapper=pd.ArrowDtype),
    ],
)
@pytest.mark.parametrize("levels", [(1, 2, 5), ("1", "2", "5")])
def test_a_dictionary_column_is_a_factor(make: Callable[[Any], Any], levels: tuple[object, ...]) -> None:
    formula = breg.Formula("y ~ g")
    fit = breg.fit(formula, make(pa.array(groups(*levels)).dictionary_encode()))
    assert (fit.parameters, fit.dropped) == (["b0", "b_g[2]", "b_g[5]", "phi"], 1)
    assert fit.estimators["ml"].estimate == pytest.approx(estimates(formula, groups(*"abc")), rel=1e-12)


@pytest.mark.parametrize("name", ["collect", "keys", "columns", "column_names"])
def test_a_column_may_have_the_name_of_a_method(name: str) -> None:
    frame = pd.DataFrame({"y": Y, name: range(10)})
    expected = estimates(breg.Formula("y ~ g"), range(10))
    for data in (frame, frame.to_records(index=False), pl.from_pandas(frame)):
        assert list(breg.fit(breg.Formula(f"y ~ {name}"), data).estimators["ml"].estimate) == list(expected)


def test_a_name_in_another_letter_case_is_read_with_one_warning() -> None:
    g = groups(*"abc")
    for model in (BY_LEVEL, breg.Formula("y ~ g")):
        with pytest.warns(breg.BregWarning, match='"G": it was read as "g"') as caught:
            fit = breg.fit(model, pd.DataFrame({"y": Y, "G": g}))
        assert len(caught) == 1
        assert list(fit.estimators["ml"].estimate) == list(estimates(model, g))
        with pytest.warns(breg.BregWarning, match='read as "g"'):
            assert len(breg.predict(model, {"y": Y, "g": g}, {"G": ["b"]})["mean"]) == 1
    with pytest.warns(breg.BregWarning, match='read as "pot"'):
        data = {"y": Y, "POT": [1, 2] * 5}
        breg.fit("y ~ beta(mu, phi)", data, estimators="npboot", replicates=20, strata="pot")
    with pytest.warns(breg.BregWarning, match='read as "x"'):
        assert list(breg.compile("a*x*pi", "a").bind(X=[1.0], PI=[3.0]).value([1])) == [np.pi]
    with pytest.raises(breg.DataError, match='"Dose" or "DOSE"'):
        breg.fit(breg.Formula("y ~ dose"), {"y": Y, "Dose": Y, "DOSE": Y})


def test_the_notes_of_a_file_are_heard_with_a_result_and_with_an_error(tmp_path: Path) -> None:
    path = tmp_path / "rows.csv"
    path.write_text("y,site\n" + "".join(f'{y},"{row % 3}"\n' for row, y in enumerate(Y)))
    with pytest.warns(breg.BregWarning, match=r"factor\(site\)"):
        assert breg.fit(breg.Formula("y ~ site"), path).parameters == ["b0", "b_site", "phi"]
    path.write_bytes("y,лето\n0.5,1\n".encode("cp1251"))
    with pytest.raises(breg.ModelError) as caught:
        breg.fit(breg.Formula("y ~ лето"), path)
    assert "Windows-1252" in caught.value.__notes__[0]


def test_series_with_different_indexes_are_refused() -> None:
    frame = pd.DataFrame({"y": Y, "x": range(10), "unused": 0}).sort_values("y")
    formula = breg.Formula("y ~ x", family="normal")
    fit = breg.fit(formula, {"y": frame.y, "x": frame.x, "unused": frame.unused.sort_index()})
    assert fit.estimators["ml"]["b_x"] == pytest.approx(np.polyfit(range(10), Y, 1)[0], rel=1e-9)
    for x in (frame.x.sort_index(), frame.x.reset_index(drop=True), frame.x[1:]):
        with pytest.raises(breg.DataError, match="`y` and `x` have different indexes"):
            breg.fit(formula, {"y": frame.y, "x": x})
    with pytest.raises(breg.DataError, match="different indexes"):
        breg.compile("a*x - y", "a").bind(x=frame.x, y=frame.y.sort_index())
    with pytest.raises(breg.DataError, match="different indexes"):
        breg.fit("y ~ beta(mu, phi)", {"y": frame.y, "g": frame.x.sort_index() % 2}, by="g")


@pytest.mark.parametrize("kind", [pl.Int128, pl.UInt128])
def test_integers_of_128_bits_are_numbers_and_levels(kind: Any) -> None:
    line = breg.Formula("y ~ g")
    with warnings.catch_warnings(action="ignore", category=breg.BregWarning):
        small = groups(1, 2, 5)
        assert list(estimates(line, pl.Series(small, dtype=kind))) == list(estimates(line, small))
        long = [2**100, 2**100 + 1, 2**100 + 2]
        fit = breg.fit(BY_LEVEL, pl.DataFrame({"y": Y, "g": pl.Series(groups(*long), dtype=kind)}))
        assert fit.parameters[:3] == [f"b[{level}]" for level in long]
        assert list(fit.estimators["ml"].estimate) == list(estimates(BY_LEVEL, groups(*"abc")))
    unread = pl.DataFrame({"id": pl.Series([1, 2], dtype=kind)})
    assert len(breg.fit("y ~ beta(mu, phi)", {"y": Y}).predict(unread)["mean"]) == 2


@pytest.mark.parametrize(
    "g", [pl.Series([[1]] * 10, dtype=pl.List(pl.Int128)), pl.Series([{"a": 1}] * 10), pa.array([[1]] * 10)]
)
def test_a_column_of_lists_or_records_is_refused(g: Any) -> None:
    with pytest.raises(breg.DataError, match="column `g` holds"):
        estimates(BY_LEVEL, g)
