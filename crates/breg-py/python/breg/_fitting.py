"""The two ways to come by a fit: making it, and reading its file."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack, overload

from . import _native
from ._errors import UsageError, noting, warn
from ._frames import Data
from ._held import Held, Origin
from ._inputs import Model
from ._lists import DEFAULTS, Optimizer, StdErrors
from ._progress import Progress, listening
from ._reading import Reading, ReadOptions
from ._results import Fit, Groups
from ._settings import DEFAULT_ESTIMATORS, EstimatorChoice, Settings, check_column
from ._tables import data_options, is_path, read_input
from ._writing import FilePath


class _Keywords(Reading, total=False):
    """Those that the overloads of `fit` share."""

    estimators: str | Sequence[str]
    fitted: bool
    profile: bool
    rstar: bool
    level: float
    std_errors: StdErrors
    cluster: str | None
    replicates: int
    seed: int
    strata: str | None
    optimizer: Optimizer
    nodes: int | None
    threads: int | None
    progress: Progress


@overload
def fit(model: Model, data: Data = None, *, by: None = None, **keywords: Unpack[_Keywords]) -> Fit: ...
@overload
def fit(model: Model, data: Data = None, *, by: str, **keywords: Unpack[_Keywords]) -> Groups: ...
def fit(
    model: Model,
    data: Data = None,
    *,
    by: str | None = None,
    estimators: str | Sequence[str] = DEFAULT_ESTIMATORS,
    fitted: bool = False,
    profile: bool = False,
    rstar: bool = False,
    level: float = DEFAULTS.level,
    std_errors: StdErrors = DEFAULTS.std_errors,
    cluster: str | None = None,
    replicates: int = DEFAULTS.replicates,
    seed: int = DEFAULTS.seed,
    strata: str | None = None,
    optimizer: Optimizer = DEFAULTS.optimizer,
    nodes: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Fit | Groups:
    """Fits a model, and corrects the bias of its estimates.

    `model` is its text, the path of its file, or a `Formula`. `data` is a pandas or Polars frame, a dict of
    arrays or a path; by default, the model's `data` statement. A file is read with the keywords `delimiter`,
    `decimal`, `encoding`, `sheet`, `skip` and `missing`. `estimators` are some of "ml", "cox-snell", "firth",
    "median", "reml", "pboot" and "npboot", or "all", which leaves out "median" and "reml". In small samples,
    "reml" gives t intervals with their `df`, and `rstar` adds intervals from the adjusted likelihood root.
    `cluster` names a column within whose levels rows may depend on each other.

    With random effects the default estimator is "ml", "all" adds the bootstraps, and "reml" may be named.
    With a smooth the default is "reml".
    `nodes` is the size of the quadrature for each effect, of which 1 is Laplace's approximation; by default
    one grouping gets as many as it takes, and several get 1.

    `by` names a column, and gives `Groups`: a fit for each of its levels, of which one that fails stops no
    other. `progress` is True for a bar on a terminal, or a function of (task, done, total).

    Raises `FitError` if there is no maximum, unless "firth" or "median" is asked for and does without one;
    then `loglik`, `aic` and `bic` are NaN. A correction that fails is warned about and left out.
    """
    check_column("by", by)
    choice = EstimatorChoice.of(estimators)
    settings = Settings(
        estimators=choice.wanted,
        optional_estimators=choice.optional(),
        fitted=fitted,
        profile=profile,
        rstar=rstar,
        level=level,
        std_errors=std_errors,
        cluster=cluster,
        replicates=replicates,
        seed=seed,
        strata=strata,
        optimizer=optimizer,
        nodes=nodes,
        threads=threads,
    )
    given = read_input(model, data, settings, data_options(data, reading), by)
    origin = Origin.of(model, given.files, given.reading)
    result: Fit | Groups
    with noting(given.notes), listening(progress) as listener:
        if by is None:
            translated = given.model.for_table(given.table, threads)
            settings = settings.changed(estimators=choice.for_model(translated))
            native = _native.Problem(translated, given.table, threads).fit(settings, listener)
            result = Fit(native.summary(settings), Held(native, settings, origin))
        else:
            settings = settings.changed(estimators=choice.for_model(given.model, given.table))
            groups = _native.Groups(given.model, given.table, by, settings, listener)
            result = Groups(groups, given.model, settings, origin)
    warn([*given.notes, *result._cautions()])
    return result


def load(path: FilePath, data: Data = None, *, threads: int | None = None, **reading: Unpack[Reading]) -> Fit:
    """Reads a fit that `Fit.save` or the command saved. It is never fitted again.

    It predicts new rows as it is. Other questions need the fitted rows, as `data` here or on the method.
    """
    if not is_path(path):
        raise UsageError(f"the path of a saved fit must be text or a Path, not {type(path).__name__}")
    options = ReadOptions().for_files(reading, data=is_path(data)).data
    native = _native.Fitted.from_file(os.path.expanduser(path))
    settings = Settings(**json.loads(native.settings()), threads=threads)
    origin = Origin(os.fspath(path), os.path.basename(path), reading=options)
    ready = Held(native, settings, origin).ready(data, settings, {})
    held = Held(ready.fitted, settings, replace(origin, files=ready.files))
    result = Fit(ready.fitted.summary(settings), held)
    warn([*ready.notes, *result._cautions()])
    return result
