"""Monte Carlo studies, in this process or spread over an executor."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from . import _native
from ._errors import noting, warn
from ._frames import Columns, Data, columns
from ._inputs import Formula, Model, compiled
from ._lists import DEFAULTS, Optimizer
from ._progress import Progress, listening
from ._reading import Reading, ReadOptions
from ._results import Study
from ._settings import (
    DEFAULT_ESTIMATORS,
    EstimatorChoice,
    Listener,
    Null,
    Settings,
    check_choice,
    check_count,
    equations,
    named_values,
)
from ._tables import Input, data_options, read_input, read_table

_MAX_RUNS = 1_000_000_000


@dataclass(frozen=True)
class _Plan:
    settings: Settings
    truth: list[tuple[str, float]]
    runs: int


@dataclass(frozen=True)
class _File:
    name: str
    contents: bytes
    reading: ReadOptions


@dataclass(frozen=True)
class _Job:
    """A whole study. It carries its table, since a worker may share no disk with its client."""

    model: str | Formula
    data: Columns | _File
    plan: _Plan

    def run_shard(self, index: int, count: int) -> str:
        written = _native.Model.parse(self.model) if isinstance(self.model, str) else compiled(self.model)
        table = self._table(written)
        return _native.simulate_shard(written, table, self.plan, index, count, None)

    def _table(self, model: _native.Model) -> _native.Table:
        settings = self.plan.settings
        others = [] if settings.strata is None else [settings.strata]
        if not isinstance(self.data, _File):
            return model.find_columns(_native.Table(self.data), others)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, self.data.name)
            path.write_bytes(self.data.contents)
            return read_table(model, path, self.data.reading, others, settings.threads)

    def spread(self, executor: Executor, count: int, listener: Listener | None) -> list[str]:
        futures: list[Future[str]] = []
        parts: list[str] = []
        try:
            for index in range(1, count + 1):
                futures.append(executor.submit(self.run_shard, index, count))
            for future in as_completed(futures):
                parts.append(future.result())
                if listener is not None:
                    listener("shards", len(parts), count)
        finally:
            for future in futures:
                future.cancel()
        return parts


def _job(model: Model, data: Data, given: Input, plan: _Plan) -> _Job:
    portable = model if isinstance(model, Formula) else given.model.text()
    if data is None or isinstance(data, str | os.PathLike):
        path = Path(data or given.model.data_path() or "").expanduser()
        return _Job(portable, _File(path.name, path.read_bytes(), given.reading), plan)
    return _Job(portable, columns(data, [*given.model.columns(), plan.settings.strata]), plan)


def simulate(
    model: Model,
    data: Data = None,
    *,
    truth: Mapping[str, float],
    runs: int = 1000,
    estimators: str | Sequence[str] = DEFAULT_ESTIMATORS,
    fitted: bool = False,
    intervals: str | Sequence[str] = (),
    null: Null | None = None,
    bootstrap: bool = False,
    level: float = DEFAULTS.level,
    replicates: int = DEFAULTS.replicates,
    seed: int = DEFAULTS.seed,
    strata: str | None = None,
    optimizer: Optimizer = DEFAULTS.optimizer,
    nodes: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    shards: int = 64,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Study:
    """Draws `runs` samples of responses at `truth` on the covariates, and applies the estimators to each.

    `intervals`, of "profile" and "rstar", adds their coverage. `null` adds how often each test rejects it,
    and `bootstrap` the bootstrap's among them.

    With an `executor`, such as Dask's `client.get_executor()`, the study goes out as `shards` tasks, each on
    one thread unless `threads` says otherwise. The result is the same to the last bit. `estimators`, `nodes`,
    `progress` and the keywords for reading a file are as for `fit`.
    """
    check_count("runs", runs, 1, _MAX_RUNS)
    check_count("shards", shards, 1)
    kinds = [kind.strip() for kind in intervals.split(",")] if isinstance(intervals, str) else list(intervals)
    for kind in kinds:
        check_choice("interval", kind, ["profile", "rstar"])
    choice = EstimatorChoice.of(estimators)
    settings = Settings(
        estimators=choice.wanted,
        optional_estimators=choice.optional(),
        fitted=fitted,
        profile="profile" in kinds,
        rstar="rstar" in kinds,
        null=() if null is None else equations(null),
        bootstrap=bootstrap,
        level=level,
        replicates=replicates,
        seed=seed,
        strata=strata,
        optimizer=optimizer,
        nodes=nodes,
        threads=1 if executor is not None and threads is None else threads,
    )
    values = named_values("truth", truth)
    given = read_input(model, data, settings, data_options(data, reading))
    with noting(given.notes), listening(progress) as listener:
        settings = settings.changed(estimators=choice.for_model(given.model, given.table))
        plan = _Plan(settings, values, runs)
        if executor is None:
            parts = [_native.simulate_shard(given.model, given.table, plan, 1, 1, listener)]
        else:
            # Before any task goes out, an empty shard finds the faults of the model, the data and the truth.
            _native.simulate_shard(given.model, given.table, plan, 1, _MAX_RUNS, None)
            parts = _job(model, data, given, plan).spread(executor, min(shards, runs), listener)
    study = Study(_native.merge(parts))
    warn([*given.notes, *study.warnings])
    return study
