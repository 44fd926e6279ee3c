import doctest
import json
import pickle
import re
import signal
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import breg
import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import command

GROUPS = 'y ~ beta(mu, phi); logit(mu) = b0 + b[g] + b1*x; param b0, b[g] ref "a", b1'


def groups() -> Any:
    random = np.random.default_rng(1)
    return {"y": random.beta(4, 6, 30).tolist(), "x": list(range(30)), "g": list("abc" * 10)}


def test_gasoline_matches_betareg(examples: Path) -> None:
    fit = breg.fit(examples / "gasoline.breg", estimators="ml,cox-snell,firth")
    assert [own["t0"] for own in fit.estimators.values()] == pytest.approx(
        [1.36409, 1.98198, 4.36684], abs=1e-5
    )
    assert pd.DataFrame(fit.table()).shape == (39, 9)
    formula = breg.Formula("yield ~ batch + temp | temp")
    frame = pd.read_csv(examples / "gasoline.csv").astype({"batch": "category"})
    assert breg.fit(formula, frame).loglik == pytest.approx(fit.loglik)


@pytest.mark.parametrize(
    "form",
    [
        pd.DataFrame,
        pl.DataFrame,
        lambda data: pd.DataFrame(data).convert_dtypes(),
        lambda data: pd.DataFrame(data).astype({"g": "category"}),
        lambda data: pl.DataFrame(data).cast({"g": pl.Categorical}),
        lambda data: pd.DataFrame(data).to_records(),
        lambda data: data | {"g": [np.nan if cell is None else cell for cell in data["g"]]},
        lambda data: data | {"x": np.ma.masked_equal([-9 if x is None else x for x in data["x"]], -9)},
    ],
)
def test_every_kind_of_table_drops_the_same_missing_rows(form: Callable[[Any], Any]) -> None:
    data = groups()
    complete = breg.fit(GROUPS, {name: column[2:] for name, column in data.items()})
    data["x"][0] = data["g"][1] = None
    fit = breg.fit(GROUPS, form(data))
    assert (fit.dropped, fit.parameters) == (2, ["b0", "b[b]", "b[c]", "b1", "phi"])
    np.testing.assert_array_equal(fit.estimators["ml"].estimate, complete.estimators["ml"].estimate)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (lambda path: breg.fit(path, estimators="all", fitted=True), ["fit", "--estimator=all", "--fitted"]),
        (lambda path: breg.test(path, null={"slope": 1}), ["test", "--null=slope=1"]),
        (lambda path: breg.predict(path, estimator="firth"), ["predict", "--estimator=firth"]),
        (breg.diagnose, ["diagnose"]),
    ],
)
def test_results_equal_the_command_line_and_pickle(
    examples: Path, call: Callable[[str], Any], arguments: list[str]
) -> None:
    path = str(examples / "dose.breg")
    result, expected = call(path), json.loads(command(*arguments, path, "--format=json").stdout)
    assert result.to_dict() == expected
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and repr(copy) == repr(result) and "<table>" in copy._repr_html_()


def test_booleans_and_packed_records_in_a_formula() -> None:
    frame = pd.DataFrame(groups()).assign(wet=lambda rows: rows.x % 2 == 0)[["wet", "x", "y"]]
    fit = breg.fit(breg.Formula("y ~ 0 + wet + x"), frame.to_records(index=False))
    assert fit.parameters == ["b_not_wet", "b_wet", "b_x", "phi"]


def test_predicts_new_rows_and_keeps_missing_ones_in_place() -> None:
    rows = breg.predict(GROUPS, groups(), pl.DataFrame({"x": [0, None], "g": ["a", "b"]}))
    intercept = breg.fit(GROUPS, groups()).estimators["ml"]["b0"]
    np.testing.assert_allclose(rows["mean"], [1 / (1 + np.exp(-intercept)), np.nan])
    assert pd.DataFrame(rows).shape == pl.DataFrame(rows).shape == (2, 11)
    with pytest.raises(breg.DataError, match='has not seen the level "d"'):
        breg.predict(GROUPS, groups(), {"x": [0], "g": ["d"]})


def test_exceptions_hold_the_command_lines_messages(tmp_path: Path, examples: Path) -> None:
    path = tmp_path / "model.breg"
    for equation, kind in [("a + b*tmp", breg.ModelError), ("a + b", breg.FitError)]:
        path.write_text(f"yield ~ beta(mu, phi)\nlogit(mu) = {equation}\nparam a, b\n")
        with pytest.raises(kind) as caught:
            breg.fit(path, examples / "gasoline.csv")
        assert command("fit", path, "--data", examples / "gasoline.csv").stderr == f"error: {caught.value}\n"
    assert isinstance(caught.value, breg.FitError) and caught.value.cause == "unidentified"


@pytest.mark.parametrize(
    ("changes", "keywords", "message"),
    [
        ({}, {"estimators": ["frith"]}, "no estimator 'frith'"),
        ({}, {"seed": -1}, "seed must be"),
        ({}, {"level": 95}, "between 0 and 1"),
        ({"x": [*range(29), "oops"]}, {}, '"oops" is not a number'),
        ({"x": np.zeros((30, 2))}, {}, "one dimension"),
        ({"x": np.arange(30).astype("datetime64[D]")}, {}, "datetime64"),
        ({"x": [np.inf] * 30}, {}, "infinite"),
    ],
)
def test_bad_arguments_are_named(changes: dict[str, Any], keywords: dict[str, Any], message: str) -> None:
    with pytest.raises(breg.BregError, match=message):
        breg.fit(GROUPS, groups() | changes, **keywords)


def test_warnings_point_at_the_caller(examples: Path) -> None:
    with pytest.warns(breg.BregWarning, match="resamples lose levels") as caught:
        breg.fit(examples / "gasoline.breg", estimators="npboot", replicates=50)
    assert caught[0].filename == __file__


def test_markup_in_levels_stays_text() -> None:
    html = breg.fit(GROUPS, groups() | {"g": ["a", "<img src=x>"] * 15})._repr_html_()
    assert "img src=x" in html and "<img" not in html


def test_another_thread_runs_and_ctrl_c_stops_endless_work(examples: Path) -> None:
    # A background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer could not fire if the study held the interpreter's lock.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    truth = {"base": 0.1, "mid": 1.7, "slope": 1, "phi": 60}
    with pytest.raises(KeyboardInterrupt):
        breg.simulate(examples / "dose.breg", truth=truth, runs=10**9, estimators="all")


@pytest.mark.parametrize("module", [breg, breg._kernel])
def test_docstrings(module: ModuleType) -> None:
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/dose-response.md"])
def test_the_manuals_python(
    examples: Path, page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    (tmp_path / "examples").symlink_to(examples)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (examples.parent / page).read_text(), re.DOTALL)
    names: dict[str, Any] = {}
    assert blocks
    for block in blocks:
        exec(block, names)
