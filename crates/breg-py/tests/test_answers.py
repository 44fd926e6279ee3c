"""Small-sample answers and effects from Python, against the command."""

import json
import pickle
from pathlib import Path
from typing import Any

import breg
import numpy as np
import pandas as pd
import pytest
from support import DOSE, EXAMPLES, command

GASOLINE = EXAMPLES / "gasoline.breg"

pytestmark = pytest.mark.filterwarnings("ignore::breg.BregWarning")


def answer(*arguments: object) -> Any:
    return json.loads(command(*arguments, "--format", "json").stdout)


def test_the_median_and_rstar_are_the_commands_and_survive_a_pickle() -> None:
    fit = breg.fit(DOSE, estimators="median", profile=True, rstar=True)
    expected = answer("fit", DOSE, "--estimator", "median", "--profile", "--rstar")
    assert fit.to_dict() == expected
    assert fit.rstar["derived"]["lower"].tolist() == expected["rstar"]["derived"]["lower"]
    assert pickle.loads(pickle.dumps(fit)).rstar["upper"].tolist() == expected["rstar"]["upper"]
    assert "median" not in breg.fit(DOSE, estimators="all", replicates=5).estimators


def test_a_null_may_be_an_equation() -> None:
    expected = answer("test", GASOLINE, "--null", "b[2]=b[3]", "--bootstrap", "--replicates", 20)
    tests = breg.fit(GASOLINE).test("b[2] = b[3]", bootstrap=True, replicates=20)
    assert tests.to_dict() == expected
    assert tests.skovgaard is not None
    assert tests.skovgaard.p_value == expected["skovgaard"]["p_value"]
    assert breg.test(GASOLINE, null=["b[2]=b[3]"], bootstrap=True, replicates=20) == tests


def test_effects_and_adjusted_means() -> None:
    fit = breg.fit(GASOLINE)
    assert fit.effects().to_dict() == answer("effects", GASOLINE)
    means = breg.effects(GASOLINE, at={"temp": np.array([200, 300]), "batch": 3}, estimator="firth")
    assert means.to_dict() == answer(
        "effects", GASOLINE, "--at", "temp=200,300", "--at", "batch=3", "--estimator", "firth"
    )
    assert pd.DataFrame(means.table())["estimate"][1] == means["temp = 300, batch = 3"]
    with pytest.raises(breg.UsageError, match="no covariate"):
        fit.effects({"heat": 1})


def test_clusters_come_from_a_frame_and_stay_with_a_saved_fit(tmp_path: Path) -> None:
    rows = pd.read_csv(EXAMPLES / "dose.csv").assign(run=lambda rows: rows.index % 6)
    rows.to_csv(tmp_path / "rows.csv", index=False)
    expected = answer("fit", DOSE, "--data", tmp_path / "rows.csv", "--cluster", "run")
    fit = breg.fit(DOSE, rows, cluster="run")
    assert fit.to_dict()["estimators"] == expected["estimators"]
    fit.save(tmp_path / "fit.bregfit")
    saved = breg.load(tmp_path / "fit.bregfit", rows)
    assert saved.test({"slope": 1}).wald == fit.test({"slope": 1}).wald
    assert saved.test({"slope": 1}, std_errors="expected").wald == breg.test(DOSE, null={"slope": 1}).wald


def test_a_study_measures_intervals_and_tests() -> None:
    truth = {"base": 0.1, "mid": 1.7, "slope": 1, "phi": 60}
    study = breg.simulate(DOSE, truth=truth, runs=10, intervals="profile,rstar", null={"slope": 1})
    values = ",".join(f"{name}={value}" for name, value in truth.items())
    flags = ["--truth", values, "--runs", 10, "--intervals", "profile,rstar", "--null", "slope=1"]
    expected = answer("simulate", DOSE, *flags)
    assert study.intervals["rstar"].coverage.tolist() == expected["intervals"]["rstar"]["coverage"]
    assert study.tests["skovgaard"].rejection == expected["tests"]["skovgaard"]["rejection"]
