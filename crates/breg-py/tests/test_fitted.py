"""A fit answers questions, in memory, from its file and from a pickle."""

import copy
import json
import multiprocessing
import os
import pickle
import shutil
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import breg
import numpy as np
import pandas as pd
import pytest
from support import DOSE, DOSE_ROWS, EXAMPLES, command

pytestmark = pytest.mark.filterwarnings("error::breg.BregWarning")

NEW = {"dose": [0, 3, 12]}
NULL = {"slope": 1}
FLAT = "y ~ beta(mu, phi)"
QUESTIONS: list[Callable[..., object]] = [
    lambda fit, **keywords: fit.predict(**keywords),
    lambda fit, **keywords: fit.test(NULL, **keywords),
    lambda fit, **keywords: fit.diagnose(**keywords),
    lambda fit, **keywords: fit.report(**keywords).html,
]


@pytest.fixture(scope="module")
def fit() -> breg.Fit:
    return breg.fit(DOSE)


@pytest.fixture
def saved(fit: breg.Fit, tmp_path: Path) -> Path:
    path = tmp_path / "dose.bregfit"
    fit.save(path)
    return path


def test_methods_give_what_fitting_again_gives(fit: breg.Fit) -> None:
    assert fit.predict(NEW) == breg.predict(DOSE, new=NEW)
    assert fit.predict(estimator="firth", level=0.8) == breg.predict(DOSE, estimator="firth", level=0.8)
    assert fit.test(NULL) == breg.test(DOSE, null=NULL)
    assert fit.diagnose() == breg.diagnose(DOSE)


def test_keywords_default_to_the_fits_own(tmp_path: Path) -> None:
    own: dict[str, Any] = {"level": 0.8, "std_errors": "sandwich", "replicates": 50, "seed": 2**63 + 1}
    fit = breg.fit(DOSE, estimators="pboot", **own)
    expected = breg.predict(DOSE, new=NEW, estimator="pboot", **own)
    assert fit.predict(NEW) == expected != fit.predict(NEW, level=0.95)
    assert fit.test(NULL) == breg.test(DOSE, null=NULL, std_errors="sandwich")
    # With no rows, the bootstrap cannot have been run again.
    fit.save(tmp_path / "own.bregfit")
    assert breg.load(tmp_path / "own.bregfit").predict(NEW) == expected


def test_a_saved_fit_needs_neither_model_nor_data(tmp_path: Path) -> None:
    copies = [Path(shutil.copy(path, tmp_path)) for path in (DOSE, DOSE_ROWS)]
    fit = breg.fit(copies[0], estimators="ml,firth", profile=True)
    fit.save(tmp_path / "dose.bregfit")
    for path in copies:
        path.unlink()
    loaded = breg.load(tmp_path / "dose.bregfit")
    assert loaded == fit and repr(loaded) == repr(fit)
    assert loaded.predict(NEW, estimator="firth") == fit.predict(NEW, estimator="firth")


def test_the_command_and_python_share_the_file(fit: breg.Fit, saved: Path, tmp_path: Path) -> None:
    new = tmp_path / "new.csv"
    pd.DataFrame(NEW).to_csv(new, index=False)
    predicted = command("predict", saved, "--new", new, "--format=json")
    assert json.loads(predicted.stdout) == fit.predict(new).to_dict()

    theirs = tmp_path / "theirs.bregfit"
    assert command("fit", DOSE, "--save", theirs).returncode == 0
    assert json.loads(theirs.read_text()) == json.loads(saved.read_text())
    assert breg.load(theirs).predict(NEW) == fit.predict(NEW)


@pytest.mark.parametrize("ask", QUESTIONS)
def test_a_question_about_rows_takes_only_the_fits_own(
    fit: breg.Fit, saved: Path, ask: Callable[..., object]
) -> None:
    unpickled = pickle.loads(pickle.dumps(fit))
    for bare in (breg.load(saved), unpickled):
        with pytest.raises(breg.UsageError, match="give them with `data=`") as caught:
            ask(bare)
        assert "--data" not in f"{caught.value} {caught.value.diagnostics}"
        with pytest.raises(breg.DataError, match="does not hold the rows that were fitted"):
            ask(bare, data=pd.read_csv(DOSE_ROWS)[::-1])
    assert ask(unpickled, data=DOSE_ROWS) == ask(fit)
    assert ask(breg.load(saved, DOSE_ROWS)) == ask(breg.load(saved), data=DOSE_ROWS)


def test_what_is_no_saved_fit_is_refused(saved: Path) -> None:
    with pytest.raises(breg.UsageError, match="breg.load"):
        breg.predict(saved, new=NEW)
    with pytest.raises(breg.DataError, match="dose.csv: this is no saved fit"):
        breg.load(DOSE_ROWS)
    saved.write_text(saved.read_text().replace('"n":30', '"n":31'))
    with pytest.raises(breg.DataError, match="damaged"):
        breg.load(saved)


def test_copies_keep_their_rows(fit: breg.Fit) -> None:
    for twin in (copy.copy(fit), copy.deepcopy(fit)):
        assert twin == fit and twin.diagnose() == fit.diagnose()


def answers(fit: breg.Fit) -> list[object]:
    return [fit, fit.predict(NEW), fit.test(NULL, data=DOSE_ROWS), fit.diagnose(data=DOSE_ROWS)]


@pytest.mark.parametrize("start", ["spawn", "fork"])
def test_a_fit_answers_in_another_process(fit: breg.Fit, start: str) -> None:
    expected = answers(fit)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context(start)) as pool:
        assert pool.submit(answers, fit).result() == expected


def test_ctrl_c_stops_a_question(fit: breg.Fit) -> None:
    rows = pd.concat([pd.read_csv(DOSE_ROWS)] * 1000)
    large = breg.fit(DOSE, rows)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer could not fire if the bootstrap held the interpreter's lock.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        large.predict(NEW, estimator="pboot", replicates=1_000_000)


def test_a_report_is_the_commands_page(fit: breg.Fit, tmp_path: Path) -> None:
    assert command("report", DOSE, "-o", tmp_path / "theirs.html", "--plots", tmp_path).returncode == 0
    theirs = (tmp_path / "theirs.html").read_bytes()
    fit.report(tmp_path / "method.html")
    breg.report(DOSE, path=tmp_path / "function.html")
    assert (tmp_path / "method.html").read_bytes() == (tmp_path / "function.html").read_bytes() == theirs
    assert breg.report(fit).html.encode() == theirs

    plots = fit.plots()
    assert set(plots) == {path.stem for path in tmp_path.glob("*.svg")} and "half-normal" in plots
    for name, plot in plots.items():
        plot.save(tmp_path / "ours")
        assert (tmp_path / "ours").read_bytes() == (tmp_path / f"{name}.svg").read_bytes()
        assert ElementTree.fromstring(plot._repr_svg_()).tag.endswith("svg")


class Tags(HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.found: list[tuple[str, dict[str, str | None]]] = []
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.found.append((tag, dict(attrs)))


def test_a_report_displays_in_a_frame_and_markup_stays_text() -> None:
    rows = pd.read_csv(DOSE_ROWS).assign(g=["a", '"><img src=x>'] * 15)
    report = breg.report(breg.Formula("y ~ dose + g"), rows)
    ((tag, attributes),) = Tags(report._repr_html_()).found
    assert tag == "iframe" and "sandbox" in attributes
    page = attributes["srcdoc"] or ""
    inner = {tag for tag, _ in Tags(page).found}
    assert "svg" in inner and "img" not in inner and "img src=x" in page


def test_a_file_is_written_whole_or_not_at_all(
    fit: breg.Fit, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    def full_disk(descriptor: int) -> None:
        raise OSError(28, "No space left on device")

    path = tmp_path / "old.bregfit"
    path.write_text("old")
    path.chmod(0o640)
    with monkeypatch.context() as patch, pytest.raises(breg.UsageError, match="old.bregfit: No space"):
        patch.setattr(os, "fsync", full_disk)
        fit.save(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]

    link = tmp_path / "link.bregfit"
    link.symlink_to(path)
    fit.save(link)
    assert link.is_symlink() and breg.load(path) == fit and path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("dose.breg", "came from it"),
        ("dose.csv", "came from it"),
        ("absent/x", "folder does not exist"),
        (".", "is a folder"),
        ("locked", "read-only"),
        ("plot.png", "no .png files"),
    ],
)
def test_a_bad_destination_is_refused(tmp_path: Path, name: str, reason: str) -> None:
    shutil.copy(DOSE_ROWS, tmp_path)
    fit = breg.fit(shutil.copy(DOSE, tmp_path))
    (tmp_path / "locked").touch(0o444)
    writers: list[Callable[[Path], object]] = [fit.save, fit.report, fit.plots()["fitted"].save]
    for write in writers:
        with pytest.raises(breg.UsageError, match=reason):
            write(tmp_path / name)


def test_a_comparison_is_the_commands(tmp_path: Path) -> None:
    flat = tmp_path / "flat.breg"
    flat.write_text(FLAT)
    comparison = breg.compare(DOSE, flat, data=DOSE_ROWS)
    expected = command("compare", DOSE, flat, "--data", DOSE_ROWS, "--format=json")
    assert comparison.to_dict() == json.loads(expected.stdout)
    assert pickle.loads(pickle.dumps(comparison)) == comparison and "AIC" in repr(comparison)
    assert pd.DataFrame(comparison.table()).shape == (2, 9)


def test_fits_saved_fits_and_models_compare_under_their_names(fit: breg.Fit, saved: Path) -> None:
    line = breg.Formula("y ~ dose")
    comparison = breg.compare(
        fit, fit, saved, line, FLAT, {"as loaded": breg.load(saved)}, flat=FLAT, data=DOSE_ROWS
    )
    names = [str(DOSE), f"{DOSE} (2)", str(saved), "y ~ dose", "model 5", "as loaded", "flat"]
    assert comparison.table()["model"] == names
    assert comparison["as loaded"].aic == fit.aic
    assert comparison["flat"].delta_aic == breg.fit(FLAT, DOSE_ROWS).aic - fit.aic


def test_a_comparison_names_its_faults(fit: breg.Fit) -> None:
    with pytest.raises(breg.DataError, match="cannot be compared"):
        breg.compare(fit, EXAMPLES / "gasoline.breg")
    with pytest.raises(breg.UsageError, match="name the models"):
        breg.compare()
    with pytest.raises(breg.UsageError, match="two models are named 'a'"):
        breg.compare({"a": fit}, a=fit)
    with pytest.raises(breg.UsageError, match="names no data") as caught:
        breg.compare(fit, flat=FLAT)
    assert "'flat'" in caught.value.__notes__[0]
    with pytest.warns(breg.BregWarning, match="^twins: "):
        comparison = breg.compare(fit, twins=f"{FLAT}; logit(mu) = a + b; param a, b", data=DOSE_ROWS)
    assert comparison.failures["twins"].cause == "unidentified" and len(comparison.models) == 1


def test_a_profile_and_a_study_say_what_they_lack() -> None:
    profile = breg.fit(DOSE, profile=True).profile
    assert list(profile["lower_status"]) == list(profile["upper_status"]) == ["found"] * 4
    assert (profile["lower"] < profile["upper"]).all()
    study = breg.simulate(DOSE, truth={"base": 0.1, "mid": 1.7, "slope": 1, "phi": 60}, runs=10)
    assert list(study.estimators["ml"].no_interval) == [0] * 4 and study.notes == []


def test_notes_are_printed_and_are_no_warnings() -> None:
    x = np.linspace(0, 8, 48)
    y = 2 * np.exp(-2 * x) + np.exp(-0.2 * x) + np.random.default_rng(1).normal(0, 0.01, 48)
    fit = breg.fit(
        "y ~ normal(mu, sigma); mu = a*exp(-k*x) + b*exp(-l*x); param a, k, b, l", {"x": x, "y": y}
    )
    assert "the same fitted values" in fit.notes[0]
    assert f"Note: {fit.notes[0]}" in repr(fit) and "the same fitted values" in fit._repr_html_()
