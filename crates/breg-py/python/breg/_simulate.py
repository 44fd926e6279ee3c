"""Monte Carlo studies, in this process or spread over an executor."""

import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from pathlib import Path

from . import _native
from ._errors import warn
from ._inputs import Columns, Data, Formula, Model, compiled, load
from ._results import Study
from ._settings import Optimizer, Settings, check_count, estimator_list, named_values

_MAX_RUNS = 1_000_000_000


@dataclass(frozen=True)
class _Job:
    """A whole study. It carries its table, since a worker may share no disk with its client."""

    model: str | Formula
    table: Columns | tuple[str, bytes]
    settings: Settings
    truth: list[tuple[str, float]]
    runs: int

    def run_shard(self, index: int, count: int) -> str:
        model = _native.Model.parse(self.model) if isinstance(self.model, str) else compiled(self.model)
        plan = (self.settings, self.truth, self.runs, (index, count))
        if isinstance(self.table, list):
            return _native.simulate_shard(model, (self.table, None), *plan)[0]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, self.table[0])
            path.write_bytes(self.table[1])
            return _native.simulate_shard(model, (None, str(path)), *plan)[0]

    def spread(self, executor: Executor, count: int) -> list[str]:
        futures: list[Future[str]] = []
        try:
            futures.extend(executor.submit(self.run_shard, index + 1, count) for index in range(count))
            return [future.result() for future in as_completed(futures)]
        finally:
            for future in futures:
                future.cancel()


def simulate(
    model: Model,
    data: Data = None,
    *,
    truth: Mapping[str, float],
    runs: int = 1000,
    estimators: str | Sequence[str] = ("ml", "cox-snell"),
    fitted: bool = False,
    level: float = 0.95,
    replicates: int = 600,
    seed: int = 1,
    strata: str | None = None,
    optimizer: Optimizer = "scoring",
    threads: int | None = None,
    executor: Executor | None = None,
    shards: int = 64,
) -> Study:
    """Draws `runs` samples of responses at `truth` on the covariates, and applies the estimators to each.

    With an `executor`, such as Dask's `client.get_executor()`, the study goes out as `shards` tasks, each on
    one thread unless `threads` says otherwise. The result is the same to the last bit.
    """
    check_count("runs", runs, 1, _MAX_RUNS)
    check_count("shards", shards, 1)
    settings = Settings(
        estimators=estimator_list(estimators),
        fitted=fitted,
        level=level,
        replicates=replicates,
        seed=seed,
        strata=strata,
        optimizer=optimizer,
        threads=1 if executor is not None and threads is None else threads,
    )
    values, (native, (columns, path)) = named_values("truth", truth), load(model, data, strata)
    # Before any task goes out, an empty shard finds the faults of the model, the data and the truth.
    first = (1, 1 if executor is None else _MAX_RUNS)
    part, notes = _native.simulate_shard(native, (columns, path), settings, values, runs, first)
    parts = [part]
    if executor is not None:
        file = Path(path or native.data_path() or "")
        table = (file.name, file.read_bytes()) if columns is None else columns
        job = _Job(model if isinstance(model, Formula) else native.text(), table, settings, values, runs)
        parts = job.spread(executor, min(shards, runs))
    result = Study(_native.merge(parts))
    warn([*notes, *result.warnings])
    return result
