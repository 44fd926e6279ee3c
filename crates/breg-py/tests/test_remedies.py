"""Messages recommend Python's keywords, and never the command's flags."""

import pickle
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import get_args

import breg
import pytest
from breg import _lists
from support import DOSE, command

FLAG = re.compile(r"--[a-z]")
LINE = "y ~ normal(mu, sigma); mu = a + b*x; param a, b"
# Every group has the same mean, so the standard deviation of their effects is estimated at 0.
ALIKE = {"g": [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6], "y": [1.0, 3.0] * 6}
GROUPED = "y ~ normal(mu, sigma); mu = a + u[g]; param a; random u[g]"
# The likelihood jumps at a = 0.5, short of its maximum.
STALLING = "y ~ normal(mu, sigma); mu = b + a*x + if(a > 0.5, 100*x*x, 0); param a, b"


@pytest.mark.parametrize(
    ("work", "advice"),
    [
        (lambda: breg.fit(LINE), "pass a frame, a dict of arrays or a path"),
        (lambda: breg.fit("y ~ log(x) + z", ALIKE), "pass an R formula with `breg.Formula`"),
        (
            lambda: breg.fit(
                breg.Formula("y ~ x", family="binomial"), {"x": [1, 2, 3, 4], "y": [0, 0, 1, 1]}
            ),
            '`estimators="firth"` gives finite estimates',
        ),
        (lambda: breg.fit(GROUPED, ALIKE).predict({"x": [1]}), '`groups="typical"` and `groups="average"`'),
        (lambda: breg.fit(DOSE, sheet=2), "Leave out `sheet=`."),
        (lambda: breg.fit(DOSE, skip=999), "after `skip=999`"),
    ],
)
@pytest.mark.filterwarnings("ignore::breg.BregWarning")
def test_an_error_names_a_keyword(work: Callable[[], object], advice: str) -> None:
    with pytest.raises(breg.BregError, match=re.escape(advice)) as caught:
        work()
    assert not FLAG.search(f"{caught.value} {caught.value.diagnostics}")


def test_a_stalled_search_recommends_a_trace_only_to_the_command(tmp_path: Path) -> None:
    model, rows = tmp_path / "model.breg", tmp_path / "rows.csv"
    model.write_text(STALLING)
    rows.write_text("x,y\n1,1\n2,3\n3,2\n4,5\n5,4\n")
    assert "; --trace shows the steps" in command("fit", model, "--data", rows).stderr
    with pytest.raises(breg.FitError, match="try other start values or a simpler model$"):
        breg.fit(model, rows)


def test_a_saved_fit_has_its_warnings_in_the_spelling_of_whoever_opens_it(tmp_path: Path) -> None:
    for_python, for_command = "; `profile=True` shows how large", "; --profile shows how large"
    with pytest.warns(breg.BregWarning, match=for_python):
        fit = breg.fit(GROUPED, ALIKE)
    assert not FLAG.search(f"{fit} {fit.to_dict()} {pickle.loads(pickle.dumps(fit)).predict(ALIKE).warnings}")
    ours, theirs = tmp_path / "ours.bregfit", tmp_path / "theirs.bregfit"
    fit.save(ours)
    reopened = command("fit", ours, "--save", theirs)
    assert for_command in reopened.stderr
    assert "profile=True" not in reopened.stderr
    with pytest.warns(breg.BregWarning, match=for_python):
        assert breg.load(theirs).warnings == fit.warnings


def test_a_name_that_looks_like_a_flag_stays_as_it_is() -> None:
    with warnings.catch_warnings(action="ignore"), pytest.raises(breg.BregError, match="`a --skip 2`"):
        breg.fit("y ~ normal(mu, sigma); mu = b*`a --skip 2`; param b", ALIKE)


def test_the_types_of_the_choices_are_the_lists_of_the_library() -> None:
    assert list(get_args(_lists.Estimator)) == _lists.ESTIMATORS
    assert list(get_args(_lists.StdErrors)) == _lists.STD_ERRORS
    assert list(get_args(_lists.Optimizer)) == _lists.OPTIMIZERS
    assert list(get_args(_lists.GroupEffects)) == _lists.GROUP_EFFECTS
