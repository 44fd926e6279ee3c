"""One fit for each level of a column, and the progress of long work."""

import copy
import io
import json
import pickle
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, assert_type

import breg
import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import DOSE, DOSE_ROWS, command

pytestmark = pytest.mark.filterwarnings("ignore::breg.BregWarning")

NEW = {"dose": [3, 12]}


def screen(compounds: int, inactive: int = 1) -> Any:
    """The first few compounds do nothing at any dose. The rows of all are interleaved."""
    random = np.random.default_rng(1)
    dose = pd.read_csv(DOSE_ROWS)["dose"].to_numpy()
    frames = []
    for number in range(compounds):
        mean = 1 - 0.9 / (1 + dose / random.uniform(4, 7))
        y = 0.1 if number < inactive else random.beta(60 * mean, 60 * (1 - mean))
        frames.append(pd.DataFrame({"compound": f"c{number}", "dose": dose, "y": y}))
    return pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)


def without_places(fit: breg.Fit) -> str:
    """A group's warnings number its rows as the whole table does."""
    return re.sub(r"on row \d+", "on a row", json.dumps(fit.to_dict()))


@pytest.mark.parametrize("threads", [1, 3])
def test_each_group_equals_its_separate_fit(threads: int) -> None:
    rows = screen(5)
    # This one is inactive too, but has noise.
    rows.loc[rows.compound == "c3", "y"] = np.resize([0.09, 0.1, 0.11], 30)
    keywords: dict[str, Any] = {"estimators": "all", "replicates": 30, "profile": True}
    groups = breg.fit(DOSE, rows, by="compound", threads=threads, **keywords)
    assert_type(breg.fit(DOSE, rows, by="compound"), breg.Groups)
    assert list(groups) == groups.levels[1:] == ["c1", "c2", "c3", "c4"]
    for level, fit in groups.items():
        alone = breg.fit(DOSE, rows[rows.compound == level], **keywords)
        assert without_places(fit) == without_places(alone) and repr(fit) == repr(alone)
        assert fit.predict(NEW) == alone.predict(NEW)
        assert fit.test({"slope": 1}) == alone.test({"slope": 1})
        assert list(fit.diagnose()["cooks"]) == list(alone.diagnose()["cooks"])

    with pytest.raises(breg.BregError) as caught:
        assert_type(breg.fit(DOSE, rows[rows.compound == "c0"]), breg.Fit)
    assert list(groups.failures) == ["c0"] and "c0" not in groups
    assert groups.failures["c0"]["ml"].message == caught.value.diagnostics[0]["message"]
    with pytest.raises(KeyError, match="'c0' has no fit"):
        groups["c0"]


def test_a_formula_has_the_levels_of_each_group() -> None:
    rows = screen(2, inactive=0)
    rows["plate"] = rows.compound + np.where(rows.index % 4 < 2, "a", "b")
    formula = breg.Formula("y ~ dose + plate")
    groups = breg.fit(formula, rows, by="compound")
    assert dict(groups) == {level: breg.fit(formula, own) for level, own in rows.groupby("compound")}


def test_json_and_table_are_the_commands(tmp_path: Path) -> None:
    path = tmp_path / "screen.csv"
    screen(3).to_csv(path, index=False)
    groups = breg.fit(DOSE, path, by="compound")
    arguments = ["fit", DOSE, "--data", path, "--by", "compound"]
    text = command(*arguments, "--format=json").stdout
    assert groups.to_dict() == json.loads(text)
    theirs = pl.read_csv(command(*arguments, "--format=csv").stdout.encode())
    ours = pl.DataFrame(groups.table()).fill_nan(None)
    assert ours.shape == pd.DataFrame(groups.table()).shape == (22, 10)
    assert (ours.columns, ours.rows()) == (theirs.columns, theirs.rows())


@pytest.mark.parametrize("fitted", [False, True])
def test_groups_pickle_and_copy(fitted: bool, tmp_path: Path) -> None:
    rows = screen(3)
    groups = breg.fit(DOSE, rows, by="compound", fitted=fitted)
    for twin in (pickle.loads(pickle.dumps(groups)), copy.deepcopy(groups)):
        assert twin == groups and repr(twin) == repr(groups) and dict(twin) == dict(groups)
        assert twin["c2"].predict(NEW) == groups["c2"].predict(NEW)
        assert twin["c2"].test({"slope": 1}, data=rows[rows.compound == "c2"]) == groups["c2"].test(
            {"slope": 1}
        )
    groups["c1"].save(tmp_path / "c1.bregfit")
    assert breg.load(tmp_path / "c1.bregfit").predict(NEW) == groups["c1"].predict(NEW)
    assert "dose.breg, compound = c1" in groups["c1"].report().html


def test_many_groups_warn_once_and_print_briefly() -> None:
    with pytest.warns(breg.BregWarning, match="no fit for 30 of 300 groups") as caught:
        groups = breg.fit(DOSE, screen(300, inactive=30), by="compound")
    assert len(caught) == 1 and caught[0].filename == __file__
    assert "first 20 of 300 groups. In all, 270 were fitted" in repr(groups)
    assert repr(groups).count("\n") < 100
    assert len(set(groups.table()["compound"])) == 300 and not groups._fits


def test_levels_are_text_and_stay_text() -> None:
    rows = screen(2, inactive=0)
    marked = breg.fit(DOSE, rows.replace({"c0": "<img src=x>"}), by="compound")._repr_html_()
    assert "img src=x" in marked and "<img" not in marked
    numbered: Any = breg.fit(breg.Formula("y ~ dose"), rows.assign(z=rows.index % 2), by="z")
    assert numbered.table()["z_level"][0] == "0"
    with pytest.raises(KeyError, match="its levels are text"):
        numbered[0]


@pytest.mark.parametrize(("by", "message"), [("compund", "did you mean `compound`"), (["a"], "one column")])
def test_a_bad_column_is_named(by: Any, message: str) -> None:
    with pytest.raises(breg.UsageError, match=message):
        breg.fit(DOSE, screen(2), by=by)


def test_a_function_hears_each_task_to_its_end() -> None:
    ends = {}

    def hear(task: str, done: int, total: int) -> None:
        ends[task] = (done, total)

    truth = {"base": 0.1, "mid": 1.7, "slope": 1, "phi": 60}
    breg.fit(DOSE, screen(4), by="compound", estimators="npboot", replicates=5, progress=hear)
    breg.fit(DOSE, estimators="pboot", replicates=40, progress=hear)
    breg.simulate(DOSE, truth=truth, runs=12, progress=hear)
    with ThreadPoolExecutor(1) as pool:
        breg.simulate(DOSE, truth=truth, runs=12, executor=pool, shards=3, progress=hear)
    assert ends == {"groups": (4, 4), "pboot": (40, 40), "simulate": (12, 12), "shards": (3, 3)}


def test_an_exception_from_the_function_stops_endless_work() -> None:
    def give_up(task: str, done: int, total: int) -> None:
        raise TimeoutError(task)

    with pytest.raises(TimeoutError, match="groups"):
        breg.fit(DOSE, screen(200), by="compound", estimators="pboot", replicates=10**6, progress=give_up)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_bar_shows_only_on_a_terminal(is_terminal: bool, monkeypatch: pytest.MonkeyPatch) -> None:
    class Stream(io.StringIO):
        def isatty(self) -> bool:
            return is_terminal

    stream = Stream()
    monkeypatch.setattr(sys, "stderr", stream)
    breg.fit(DOSE, screen(3), by="compound", progress=True)
    shown = stream.getvalue()
    assert ("#] 3/3" in shown and shown.endswith(" \r")) if is_terminal else shown == ""
