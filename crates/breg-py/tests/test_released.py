"""What each release offered still works. `released/record.py` wrote the records, with the oldest NumPy."""

import json
import pickle
import warnings
from pathlib import Path

import breg
import pytest
from released import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/names.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def assert_within(old, new, place):
    """Everything in `old` is in `new`, which may have more keys and attributes."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place} lacks {key}"
            assert_within(value, new[key], f"{place} {key}")
    else:
        assert new == old, place


def outline(contents):
    """The attributes and keys, without their values."""
    return {key: outline(own) if isinstance(own, dict) else {} for key, own in contents.items()}


def test_there_is_a_record():
    assert "0.1.0" in [folder.name for folder in RELEASES]


def test_names_and_base_classes_stay(release):
    for name in recorded(release, "names"):
        assert name in breg.__all__ and hasattr(breg, name)
    for name, bases in recorded(release, "bases").items():
        assert set(bases) <= {base.__name__ for base in getattr(breg, name).__mro__}, name


def test_every_call_still_fits_its_signature(release):
    for name, old in recorded(release, "signatures").items():
        owner, _, member = name.partition(".")
        function = getattr(getattr(breg, owner), member) if member else getattr(breg, owner)
        new = record.signature(function)
        positional = [own for own in old if own[1].startswith("POSITIONAL")]
        assert new[: len(positional)] == positional, name
        assert all(own in new for own in old), name
        for added, kind, default in (own for own in new if own not in old):
            assert default is not None or kind.startswith("VAR"), f"{name} now needs {added}"


def test_new_results_have_the_old_classes_and_attributes(release):
    with warnings.catch_warnings(action="ignore", category=breg.BregWarning):
        results = record.results()
    for name, old in recorded(release, "results").items():
        assert isinstance(results[name], getattr(breg, old["class"]))
        expected = outline(old["contents"])
        assert_within(expected, outline(record.contents(results[name])), name)


def test_old_pickles_open_whole_and_print(release):
    for name, old in recorded(release, "results").items():
        value = unpickled(release, name)
        assert isinstance(value, getattr(breg, old["class"]))
        assert_within(old["contents"], record.contents(value), name)
        assert str(value).startswith(old["text"].removesuffix(")")), name
        assert str(pickle.loads(pickle.dumps(value))) == str(value), name


def test_old_pickles_keep_their_methods(release):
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
