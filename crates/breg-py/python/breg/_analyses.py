"""Calls that fit and ask at once. To ask more than one question, use the methods of a `Fit`.

The keywords are the command line's flags, which docs/commands.md describes.
"""

from collections.abc import Sequence
from typing import Any, Unpack

from . import _native
from ._curves import Numbers
from ._errors import UsageError, noting, warn
from ._fitting import fit, load
from ._frames import Data
from ._inputs import Formula, Model, is_saved_fit
from ._lists import DEFAULTS, ErrorBars, Estimator, GroupEffects, Optimizer, StdErrors
from ._progress import Progress
from ._reading import Reading, ReadOptions
from ._results import Effects, Fit, Report, Rows, Tests
from ._settings import (
    DEFAULT_ESTIMATOR,
    At,
    Null,
    Settings,
    TestEstimator,
    covariate_values,
    estimators_of_test,
    hypothesis,
)
from ._tables import Input, data_options, is_file, is_path, read_input, read_new
from ._writing import FilePath, check_destination


def _at_default(settings: Settings, estimator: str, given: Input) -> Settings:
    """With no `estimator` named, a question takes "ml", or "reml" if the model has a smooth."""
    if estimator is not DEFAULT_ESTIMATOR:
        return settings
    return settings.changed(estimators=[given.model.default_estimator(given.table)])


def predict(
    model: Model,
    data: Data = None,
    new: Data = None,
    *,
    estimator: Estimator = DEFAULT_ESTIMATOR,
    groups: GroupEffects = DEFAULTS.groups,
    level: float = DEFAULTS.level,
    std_errors: StdErrors = DEFAULTS.std_errors,
    cluster: str | None = None,
    replicates: int = DEFAULTS.replicates,
    seed: int = DEFAULTS.seed,
    strata: str | None = None,
    nodes: int | None = None,
    threads: int | None = None,
    new_sheet: str | int | None = None,
    **reading: Unpack[Reading],
) -> Rows:
    """Fits as `fit` does, and predicts for the rows of `new`, or else for the fitted rows.

    The columns are `mean`, `mean_lower`, `mean_upper`, each of the family's parameters, `variance`, the
    fitted distribution's quantiles `lower` and `upper`, `mean_std_error`, and `prediction_lower` and
    `prediction_upper`, which allow for the error of the estimates.

    `groups` says what random effects are taken to be: the modes of each row's levels ("fitted"), 0
    ("typical"), or all their values ("average"), which a level that is new gets in any case. Only the first
    needs the grouping columns in `new`.
    """
    settings = Settings(
        estimators=[estimator],
        level=level,
        std_errors=std_errors,
        cluster=cluster,
        replicates=replicates,
        seed=seed,
        strata=strata,
        nodes=nodes,
        groups=groups,
        threads=threads,
    )
    options = ReadOptions().for_files(reading, data=is_file(data), new=is_path(new))
    given = read_input(model, data, settings, options.data)
    with noting(given.notes):
        translated = given.model.for_table(given.table, threads)
        settings = _at_default(settings, estimator, given)
        new_table = read_new(translated, new, options.new, new_sheet, threads)
        fitted = _native.Problem(translated, given.table, threads).fit(settings, None)
        rows = Rows(fitted.predict(new_table, settings))
    warn([*given.notes, *rows.warnings])
    return rows


def test(
    model: Model,
    data: Data = None,
    *,
    null: Null,
    estimator: TestEstimator = DEFAULT_ESTIMATOR,
    bootstrap: bool = False,
    std_errors: StdErrors = DEFAULTS.std_errors,
    cluster: str | None = None,
    replicates: int = DEFAULTS.replicates,
    seed: int = DEFAULTS.seed,
    nodes: int | None = None,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> Tests:
    """Tests values such as {"b1": 0}, or equations in the parameters and reports such as "b[B] = b[C]".

    A factor's name stands for all its levels. `bootstrap` adds a p-value from refits, with `replicates` and
    `seed`. A hypothesis on a bound, such as {"sd(u)": 0}, may need those in any case. The estimator "reml"
    adds the F test `f`.
    """
    settings = Settings(
        estimators=estimators_of_test(estimator),
        bootstrap=bootstrap,
        std_errors=std_errors,
        cluster=cluster,
        replicates=replicates,
        seed=seed,
        nodes=nodes,
        threads=threads,
    )
    values = hypothesis(null)
    given = read_input(model, data, settings, data_options(data, reading))
    with noting(given.notes):
        settings = _at_default(settings, estimator, given)
        problem = _native.Problem(given.model, given.table, threads)
        tests = Tests(problem.test(values, settings))
    warn([*given.notes, *tests._cautions()])
    return tests


def effects(
    model: Model,
    data: Data = None,
    *,
    at: At | None = None,
    estimator: Estimator = DEFAULT_ESTIMATOR,
    groups: GroupEffects = "average",
    level: float = DEFAULTS.level,
    std_errors: StdErrors = DEFAULTS.std_errors,
    cluster: str | None = None,
    replicates: int = DEFAULTS.replicates,
    seed: int = DEFAULTS.seed,
    strata: str | None = None,
    nodes: int | None = None,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> Effects:
    """Fits as `fit` does, and gives each covariate's average slope or contrasts on the response's mean.

    With `at`, such as {"dose": [1, 10], "group": "a"}, it gives the mean at each combination instead. Random
    effects are averaged over, unless `groups` is "typical".
    """
    settings = Settings(
        estimators=[estimator],
        level=level,
        std_errors=std_errors,
        cluster=cluster,
        replicates=replicates,
        seed=seed,
        strata=strata,
        nodes=nodes,
        groups=groups,
        threads=threads,
    )
    values = covariate_values(at)
    given = read_input(model, data, settings, data_options(data, reading))
    with noting(given.notes):
        settings = _at_default(settings, estimator, given)
        fitted = _native.Problem(given.model, given.table, threads).fit(settings, None)
        found = Effects(fitted.effects(values, settings))
    warn([*given.notes, *found.warnings])
    return found


def diagnose(
    model: Model,
    data: Data = None,
    *,
    seed: int = DEFAULTS.seed,
    nodes: int | None = None,
    threads: int | None = None,
    **reading: Unpack[Reading],
) -> Rows:
    """Gives each row's residuals and influence at the maximum."""
    settings = Settings(seed=seed, nodes=nodes, threads=threads)
    given = read_input(model, data, settings, data_options(data, reading))
    with noting(given.notes):
        fitted = _native.Problem(given.model, given.table, threads).fit(settings, None)
        rows = Rows(fitted.diagnose(settings))
    warn([*given.notes, *rows.warnings])
    return rows


def report(
    model: Model | Fit,
    data: Data = None,
    *,
    path: FilePath | None = None,
    column: str | None = None,
    effect: Numbers | None = None,
    error_bars: ErrorBars | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    estimators: str | Sequence[str] | None = None,
    profile: bool | None = None,
    rstar: bool | None = None,
    level: float | None = None,
    std_errors: StdErrors | None = None,
    cluster: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    strata: str | None = None,
    optimizer: Optimizer | None = None,
    nodes: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Report:
    """Makes a page with a model, its estimates and its plots, and writes it to `path` if given.

    A model is fitted first, with the defaults of `fit`. A `Fit` or a saved fit keeps its own settings. The
    keywords from `column` to `y_label` are those of `Fit.report`.
    """
    keywords = {
        "estimators": estimators,
        "profile": profile,
        "rstar": rstar,
        "cluster": cluster,
        "level": level,
        "std_errors": std_errors,
        "replicates": replicates,
        "seed": seed,
        "strata": strata,
        "threads": threads,
    }
    given: dict[str, Any] = {name: value for name, value in keywords.items() if value is not None}
    style: dict[str, Any] = {
        "column": column,
        "effect": effect,
        "error_bars": error_bars,
        "x_label": x_label,
        "y_label": y_label,
    }
    if not isinstance(model, Fit | Formula) and is_saved_fit(model):
        model = load(model)
    if isinstance(model, Fit):
        for name, value in {"optimizer": optimizer, "nodes": nodes}.items():
            if value is not None:
                raise UsageError(f"a fit is not fitted again, so it takes no `{name}=`")
        return model.report(path, data=data, **style, **given, **reading)

    # A slip in the path is told before the work of a fit.
    if path is not None:
        check_destination(path, [])
    # This refuses the other keywords of `fit`, which it would otherwise be passed.
    data_options(data, reading)
    fitted: Fit = fit(
        model,
        data,
        optimizer=optimizer or DEFAULTS.optimizer,
        nodes=nodes,
        progress=progress,
        **given,
        **reading,
    )
    return fitted.report(path, **style)
