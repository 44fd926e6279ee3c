"""A fit's table is the command's CSV."""

import pickle
from pathlib import Path
from typing import Any

import breg
import pandas as pd
import polars as pl
import pytest
from support import DOSE, DOSE_ROWS, EXAMPLES, command

pytestmark = pytest.mark.filterwarnings("ignore::breg.BregWarning")


def assert_is_csv(table: dict[str, list[Any]], *arguments: object) -> None:
    theirs = pl.read_csv(command("fit", *arguments, "--format=csv").stdout.encode())
    ours = pl.DataFrame(table).fill_nan(None)
    assert (ours.columns, ours.rows()) == (theirs.columns, theirs.rows())


def test_the_table_has_every_interval_that_was_asked_for() -> None:
    fit = breg.fit(DOSE, estimators=["ml", "pboot"], replicates=20, seed=1, profile=True, rstar=True)
    flags = ["--estimator=ml,pboot", "--replicates=20", "--seed=1", "--profile", "--rstar"]
    assert_is_csv(fit.table(), DOSE, *flags)
    assert fit.table()["rstar_upper"][4] == fit.rstar["derived"]["upper"][0]


def test_the_table_of_a_mixed_model_names_its_groupings() -> None:
    plates = EXAMPLES / "plates.breg"
    assert_is_csv(breg.fit(plates, nodes=1).table(), plates, "--nodes=1")


def test_the_table_of_groups_has_their_intervals_and_failures(tmp_path: Path) -> None:
    rows = pd.read_csv(DOSE_ROWS)
    path = tmp_path / "screen.csv"
    pd.concat([rows.assign(compound="a", y=0.1), rows.assign(compound="b")]).to_csv(path, index=False)
    groups = breg.fit(DOSE, path, by="compound", profile=True)
    assert list(groups.failures) == ["a"] and "profile_lower" in groups.table()
    assert_is_csv(groups.table(), DOSE, "--data", path, "--by=compound", "--profile")


def test_a_pickle_of_the_first_release_has_its_profile_in_the_table() -> None:
    fit = pickle.loads((Path(__file__).parent / "released/0.1.0/fit.pickle").read_bytes())
    assert fit.table()["profile_lower"][:3] == list(fit.profile["lower"])
