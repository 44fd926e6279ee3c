"""Effective doses, unknown samples and the report's curve, against the command and closed forms."""

import io
import json
import pickle
from typing import Any

import breg
import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, command

HERBICIDE = EXAMPLES / "herbicide.breg"
SOILS = EXAMPLES / "soils.csv"
SCREEN = EXAMPLES / "screen.csv"


def from_command(*flags: object) -> Any:
    return command("invert", HERBICIDE, "--for", "dose", *flags).stdout


def test_effective_doses_have_their_closed_form_and_the_commands_columns() -> None:
    fit = breg.fit(HERBICIDE, estimators="reml")
    found = fit.invert("dose", effect=[0.1, 0.5], mean=9, profile=True)
    reml = fit.estimators["reml"]
    np.testing.assert_allclose(found.estimate[:2], [reml["ed50"] / 9 ** (1 / reml["slope"]), reml["ed50"]])
    assert found.status == ["found", "found", "below-range"]
    np.testing.assert_allclose(found.df[:2], 28, rtol=1e-4)
    csv = from_command(
        "--effect", "0.1,0.5", "--mean", 9, "--profile", "--estimator", "reml", "--format", "csv"
    )
    assert list(found.table()) == list(pd.read_csv(io.StringIO(csv)).columns)


def test_a_pickled_fit_reads_samples_from_a_frame_or_a_file() -> None:
    fit = pickle.loads(pickle.dumps(breg.fit(HERBICIDE)))
    wanted = json.loads(from_command("--new", SOILS, "--sample", "soil", "--format", "json"))
    for new in (SOILS, pd.read_csv(SOILS)):
        assert fit.invert("dose", new=new, sample="soil").to_dict() == wanted
    with pytest.raises(breg.UsageError, match="`data=`"):
        fit.invert("dose", effect=0.5, rstar=True)


@pytest.mark.filterwarnings("ignore::breg.BregWarning")
def test_a_screen_is_the_commands() -> None:
    groups = breg.fit(HERBICIDE, SCREEN, by="compound", estimators="ml")
    wanted = json.loads(
        from_command("--effect", 0.5, "--data", SCREEN, "--by", "compound", "--format", "json")
    )
    found = groups.invert("dose", effect=0.5)
    assert found.status == wanted["status"]
    np.testing.assert_allclose(found.estimate, np.array(wanted["estimate"], dtype=float))
    sample = groups.invert("dose", new={"compound": ["B"], "length": [4.0]})
    np.testing.assert_allclose(sample.estimate, groups["B"].invert("dose", mean=4).estimate)
    with pytest.raises(breg.UsageError, match="pickle"):
        pickle.loads(pickle.dumps(groups)).invert("dose", effect=0.5)


def test_faulty_arguments_are_refused_in_pythons_terms() -> None:
    fit = breg.fit(EXAMPLES / "power.breg")
    with pytest.raises(breg.UsageError, match='at={"x2": 1}'):
        fit.invert("x1", mean=0.9)
    with pytest.raises(breg.UsageError, match="give either targets"):
        fit.invert("x1")
    with pytest.raises(breg.UsageError, match="effect must be a number"):
        fit.invert("x1", effect="half")  # type: ignore[arg-type]
    with pytest.raises(breg.UsageError, match="error bars"):
        fit.plots(error_bars="ci")  # type: ignore[arg-type]


def test_the_curve_takes_its_style() -> None:
    svg = breg.report(HERBICIDE, effect=0.5, error_bars="se", x_label="mg/l").plots["curve-1"].svg
    assert svg.count("<circle") == 8
    assert "ED50" in svg
    assert "mg/l" in svg
