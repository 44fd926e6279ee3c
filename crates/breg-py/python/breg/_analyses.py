"""Analyses of one table. Each releases the interpreter's lock, and stops on Ctrl-C.

The keywords are the command line's flags, which docs/commands.md describes.
"""

from collections.abc import Mapping, Sequence

from . import _native
from ._errors import warn
from ._inputs import Data, Model, load, source
from ._results import Fit, Rows, Tests
from ._settings import Estimator, Optimizer, Settings, StdErrors, estimator_list, named_values


def fit(
    model: Model,
    data: Data = None,
    *,
    estimators: str | Sequence[str] = ("ml", "cox-snell"),
    fitted: bool = False,
    profile: bool = False,
    level: float = 0.95,
    std_errors: StdErrors = "expected",
    replicates: int = 600,
    seed: int = 1,
    strata: str | None = None,
    optimizer: Optimizer = "scoring",
    threads: int | None = None,
) -> Fit:
    """Fits a model, and corrects the bias of its estimates.

    `model` is its text, the path of its file, or a `Formula`. `data` is a pandas or Polars frame, a dict of
    arrays or a path; by default, the model's `data` statement. `estimators` are some of "ml", "cox-snell",
    "firth", "pboot" and "npboot", or "all".

    Raises `FitError` if there is no maximum. A correction that fails is warned about and left out.
    """
    settings = Settings(
        estimators=estimator_list(estimators),
        fitted=fitted,
        profile=profile,
        level=level,
        std_errors=std_errors,
        replicates=replicates,
        seed=seed,
        strata=strata,
        optimizer=optimizer,
        threads=threads,
    )
    shown, notes = _native.fit(*load(model, data, strata), settings)
    result = Fit(shown)
    warn([*notes, *result.warnings, *(failure.message for failure in result.failures.values())])
    return result


def predict(
    model: Model,
    data: Data = None,
    new: Data = None,
    *,
    estimator: Estimator = "ml",
    level: float = 0.95,
    std_errors: StdErrors = "expected",
    replicates: int = 600,
    seed: int = 1,
    strata: str | None = None,
    threads: int | None = None,
) -> Rows:
    """Fits as `fit` does, and predicts for the rows of `new`, or else for the fitted rows.

    The columns are `mean`, `mean_lower`, `mean_upper`, each of the family's parameters, `variance`, and the
    response's quantiles `lower` and `upper`.
    """
    settings = Settings(
        estimators=[estimator],
        level=level,
        std_errors=std_errors,
        replicates=replicates,
        seed=seed,
        strata=strata,
        threads=threads,
    )
    native, table = load(model, data, strata)
    rows, notes = _native.predict(native, table, settings, source(new, native.columns()))
    result = Rows(*rows)
    warn([*notes, *result.warnings])
    return result


def test(
    model: Model,
    data: Data = None,
    *,
    null: Mapping[str, float],
    std_errors: StdErrors = "expected",
    threads: int | None = None,
) -> Tests:
    """Tests that the parameters in `null` have those values. A factor's name stands for all its levels."""
    settings = Settings(std_errors=std_errors, threads=threads)
    shown, notes = _native.test(*load(model, data, None), settings, named_values("null", null))
    result = Tests(shown)
    warn([*notes, *result.warnings, *([result.failure.message] if result.failure else [])])
    return result


def diagnose(model: Model, data: Data = None, *, seed: int = 1, threads: int | None = None) -> Rows:
    """Gives each row's residuals and influence at the maximum."""
    rows, notes = _native.diagnose(*load(model, data, None), Settings(seed=seed, threads=threads))
    result = Rows(*rows)
    warn([*notes, *result.warnings])
    return result
