"""Random effects from Python, against the command."""

import json
import pickle
from pathlib import Path
from typing import Any

import breg
import numpy as np
import pandas as pd
import pytest
from support import DOSE, EXAMPLES, command

PLATES = EXAMPLES / "plates.breg"
ROWS = pd.read_csv(EXAMPLES / "plates.csv").assign(half=lambda rows: rows.index // 84)
LINE = "viability ~ beta(mu, phi); logit(mu) = b0 + b1*sqrt(dose) + u[plate]; param b0, b1; random u[plate]"
FORMULA = breg.Formula("viability ~ sqrt(dose) + (1 | plate)")
TRUTH = {"b0": 1, "b1": -0.5, "phi": 20, "sd(u)": 0.5}

pytestmark = pytest.mark.filterwarnings("ignore::breg.BregWarning")


@pytest.fixture(scope="module")
def fit() -> breg.Fit:
    return breg.fit(PLATES, nodes=3)


def answer(*arguments: object) -> Any:
    return json.loads(command(*arguments, "--format", "json").stdout)


def test_effects_that_are_linear_give_an_r_squared() -> None:
    fit = breg.fit(LINE, ROWS)
    found = fit.explained_variance
    assert found is not None and found == breg.ExplainedVariance(**fit.to_dict()["explained_variance"])
    assert found.random == pytest.approx(fit.estimators["ml"]["sd(u)"] ** 2)


def test_a_fit_has_its_effects(fit: breg.Fit) -> None:
    expected = answer("fit", PLATES, "--nodes", 3)
    notes = [note.replace("--estimator reml", 'estimators="reml"') for note in expected["notes"]]
    assert fit.to_dict() == expected | {"notes": notes}
    assert fit.integration == breg.Integration("quadrature", 3)
    assert list(fit.random) == ["u", "v"]
    assert fit.random["v"].mode.tolist() == expected["random"]["v"]["mode"]

    modes = pd.DataFrame(fit.modes())
    table = command("fit", PLATES, "--nodes", 3, "--modes", "--format", "csv").stdout
    assert modes.to_csv(index=False, lineterminator="\n") == table
    assert "random effects of plate, 12 levels" in fit._repr_html_()


def test_other_fits_have_none() -> None:
    old = pickle.loads((Path(__file__).parent / "released/0.1.0/fit.pickle").read_bytes())
    for plain in (breg.fit(DOSE), old):
        assert plain.random == {} and plain.integration is None and plain.modes()["mode"] == []


@pytest.mark.parametrize("model", [LINE, FORMULA], ids=["text", "formula"])
def test_an_estimator_that_is_named_must_apply(model: Any) -> None:
    plain = breg.fit(model, ROWS)
    assert list(plain.estimators) == ["ml"]
    groups = breg.fit(model, ROWS, by="half", estimators="all", replicates=4)
    assert list(groups["0"].estimators) == ["ml", "pboot", "npboot"]
    assert "Nonparametric bootstrap" in plain.report(estimators="all", replicates=4).html

    pair = ("ml", "cox-snell")
    calls: list[Any] = [
        lambda: breg.fit(model, ROWS, estimators=pair),
        lambda: breg.fit(model, ROWS, by="half", estimators=pair),
        lambda: breg.simulate(model, ROWS, truth=TRUTH, estimators=pair),
        lambda: breg.report(model, ROWS, estimators=pair),
        lambda: plain.report(estimators=pair),
        lambda: plain.predict(estimator="firth"),
    ]
    for call in calls:
        with pytest.raises(breg.UsageError, match="pboot corrects the bias"):
            call()


def test_nodes_reach_every_call() -> None:
    calls: list[Any] = [
        lambda nodes: breg.predict(LINE, ROWS, nodes=nodes),
        lambda nodes: breg.test(LINE, ROWS, null={"b1": 0}, nodes=nodes),
        lambda nodes: breg.diagnose(LINE, ROWS, nodes=nodes),
        lambda nodes: breg.compare(LINE, FORMULA, data=ROWS, nodes=nodes),
        lambda nodes: breg.simulate(LINE, ROWS, truth=TRUTH, runs=3, nodes=nodes),
        lambda nodes: breg.fit(LINE, ROWS, by="half", nodes=nodes),
        lambda nodes: breg.report(LINE, ROWS, nodes=nodes).html,
    ]
    for call in calls:
        assert call(1) != call(9)
        with pytest.raises(breg.UsageError, match="nodes"):
            call(0)
    with pytest.raises(breg.UsageError, match="nodes="):
        breg.report(breg.fit(LINE, ROWS), nodes=1)


def test_new_rows_need_their_grouping_only_for_fitted_effects(fit: breg.Fit) -> None:
    ml = fit.estimators["ml"]
    typical = fit.predict({"dose": [0.0]}, groups="typical")
    assert typical["mean"][0] == pytest.approx(1 / (1 + np.exp(-ml["top"])))
    average = breg.predict(PLATES, new={"dose": [0.0]}, groups="average", nodes=3)
    assert average["mean"][0] < typical["mean"][0]

    v = fit.random["v"]
    own = fit.predict({"dose": [0.0, 0.0], "plate": [v.levels[4], "another"]})
    assert own["mean"] == pytest.approx([1 / (1 + np.exp(-ml["top"] - v.mode[4])), average["mean"][0]])
    with pytest.raises(breg.BregError, match="plate"):
        fit.predict({"dose": [0.0]})
    with pytest.raises(breg.UsageError, match="typical"):
        fit.predict(groups="mean")  # type: ignore[arg-type]


def test_a_hypothesis_on_a_bound_names_its_reference(fit: breg.Fit) -> None:
    mixture = breg.test(LINE, ROWS, null={"sd(u)": 0})
    assert (mixture.reference, mixture.bootstrap, mixture.wald, mixture.failure) == (
        "mixture",
        None,
        None,
        None,
    )
    drawn = fit.test({"sd(v)": 0}, replicates=9, seed=2)
    assert drawn.reference == "bootstrap" and drawn.bootstrap == breg.BootstrapTest(0.1, 9, 0)
    assert fit.test({"cor(u,v)": 0}).reference is None


def test_a_fit_survives_saving_and_pickling(fit: breg.Fit, tmp_path: Path) -> None:
    fit.save(tmp_path / "plates.bregfit")
    for copy in (breg.load(tmp_path / "plates.bregfit"), pickle.loads(pickle.dumps(fit))):
        assert copy.integration == fit.integration and copy.modes() == fit.modes()
        assert copy.predict(ROWS) == fit.predict(ROWS)
        assert {"effect-1", "effect-2"} <= set(copy.plots(data=EXAMPLES / "plates.csv"))


def test_groups_have_a_table_of_modes() -> None:
    groups = breg.fit(LINE, ROWS, by="half")
    modes = groups.modes()
    assert modes["half"] == ["0"] * 6 + ["1"] * 6
    assert modes["mode"][6:] == groups["1"].random["u"].mode.tolist()
