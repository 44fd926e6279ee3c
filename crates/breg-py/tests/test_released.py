"""What each release offered still works. `released/record.py` wrote the records, with the oldest NumPy."""

import json
import pickle
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import breg
import pytest
from released import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/names.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request: pytest.FixtureRequest) -> Any:
    return request.param


def recorded(release: Path, part: str) -> Any:
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def unpickled(release: Path, name: str) -> Any:
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def assert_within(old: Any, new: Any, place: str) -> None:
    """Everything in `old` is in `new`, which may have more keys and attributes."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place} lacks {key}"
            assert_within(value, new[key], f"{place} {key}")
    else:
        assert new == old, place


def outline(contents: Any) -> dict[str, Any]:
    """The attributes and keys, without their values."""
    return {key: outline(own) if isinstance(own, dict) else {} for key, own in contents.items()}


def test_there_is_a_record() -> None:
    assert "0.1.0" in [folder.name for folder in RELEASES]


def test_names_and_base_classes_stay(release: Path) -> None:
    for name in recorded(release, "names"):
        assert name in breg.__all__ and hasattr(breg, name)
    for name, bases in recorded(release, "bases").items():
        assert set(bases) <= {base.__name__ for base in getattr(breg, name).__mro__}, name


def test_every_call_still_fits_its_signature(release: Path) -> None:
    for name, old in recorded(release, "signatures").items():
        owner, _, member = name.partition(".")
        function = getattr(getattr(breg, owner), member) if member else getattr(breg, owner)
        new = record.signature(function)
        positional = [own for own in old if own[1].startswith("POSITIONAL")]
        assert new[: len(positional)] == positional, name
        assert all(own in new for own in old), name
        for added, kind, default in (own for own in new if own not in old):
            assert default is not None or kind.startswith("VAR"), f"{name} now needs {added}"


def test_new_results_have_the_old_classes_and_attributes(release: Path) -> None:
    with warnings.catch_warnings(action="ignore", category=breg.BregWarning):
        results = record.results()
    for name, old in recorded(release, "results").items():
        assert isinstance(results[name], getattr(breg, old["class"]))
        expected = outline(old["contents"])
        assert_within(expected, outline(record.contents(results[name])), name)


def test_old_pickles_open_whole_and_print(release: Path) -> None:
    for name, old in recorded(release, "results").items():
        value = unpickled(release, name)
        assert isinstance(value, getattr(breg, old["class"]))
        assert_within(old["contents"], record.contents(value), name)
        assert str(value).startswith(old["text"].removesuffix(")")), name
        assert str(pickle.loads(pickle.dumps(value))) == str(value), name


def test_old_pickles_keep_their_methods(release: Path) -> None:
    fit = unpickled(release, "fit")
    assert fit.table()["estimate"][:3] == fit.to_dict()["estimators"]["ml"]["estimate"]
    assert fit.estimators["ml"]["half"] == pytest.approx(
        -fit.estimators["ml"]["b0"] / fit.estimators["ml"]["b1"]
    )
    for name in ("fit", "tests", "predictions", "diagnostics", "study"):
        assert "<table" in unpickled(release, name)._repr_html_()
        assert unpickled(release, name) == unpickled(release, name)
    assert unpickled(release, "predictions").to_dict()["mean"][1] is None
    assert list(unpickled(release, "bound_kernel").value([3, 0.5])) == pytest.approx([4, 6], rel=1e-14)
    assert breg.fit(unpickled(release, "formula"), record.DATA).parameters == ["b0", "b_x", "t0", "t_x"]


def test_old_pickles_have_the_new_attributes_and_ask_to_be_fitted_again(tmp_path: Path) -> None:
    release = Path(__file__).parent / "released/0.1.0"
    fit = unpickled(release, "fit")
    assert fit.notes == [] and len(unpickled(release, "accuracy").no_interval) == 0
    calls: list[Callable[[], object]] = [
        lambda: fit.predict(record.DATA),
        lambda: fit.test({"b1": 0}, data=record.DATA),
        lambda: fit.save(tmp_path / "fit.bregfit"),
        lambda: breg.compare(fit, fit),
        fit.diagnose,
        fit.report,
        fit.plots,
    ]
    for call in calls:
        with pytest.raises(breg.UsageError, match="fit it again"):
            call()
