import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import breg
import pandas as pd
import pytest
from distributed import Client, LocalCluster

STUDY: dict[str, Any] = {
    "truth": {"base": 0.1, "mid": 1.7, "slope": 1, "phi": 60},
    "runs": 480,
    "estimators": ["ml", "firth", "pboot"],
    "replicates": 200,
    "fitted": True,
}

pytestmark = pytest.mark.filterwarnings("ignore::breg.BregWarning")


@pytest.fixture(scope="module")
def model(examples: Path) -> Path:
    return examples / "dose.breg"


@pytest.fixture(scope="module")
def in_one_process(model: Path) -> breg.Study:
    return breg.simulate(model, **STUDY)


@pytest.fixture
def client() -> Iterator[Client]:
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=True, **settings) as cluster, Client(cluster) as client:
        yield client


def test_correction_removes_most_of_the_bias(in_one_process: breg.Study) -> None:
    ml, firth = (in_one_process.estimators[name].bias[3] for name in ("ml", "firth"))
    assert ml > 8 and abs(firth) < ml / 4


def test_threads_with_a_frame(model: Path, in_one_process: breg.Study) -> None:
    frame = pd.read_csv(model.with_suffix(".csv"), usecols=["dose"])
    with ThreadPoolExecutor(2) as pool:
        assert breg.simulate(model.read_text(), frame, **STUDY, executor=pool, shards=7) == in_one_process


def test_processes_forked_after_threads_have_run(model: Path, in_one_process: breg.Study) -> None:
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork")) as pool:
        assert breg.simulate(model, **STUDY, executor=pool) == in_one_process


def test_a_fault_is_found_before_any_task_goes_out(model: Path) -> None:
    with pytest.raises(breg.UsageError, match="no value for `phi`"):
        breg.simulate(model, truth={"base": 0.1, "mid": 1.7, "slope": 1}, executor=Executor())


def test_dask(model: Path, in_one_process: breg.Study, client: Client) -> None:
    assert breg.simulate(model, **STUDY, executor=client.get_executor()) == in_one_process


def test_dask_with_a_worker_killed_halfway(model: Path, in_one_process: breg.Study, client: Client) -> None:
    victim, inner = min(client.run(os.getpid).values()), client.get_executor()
    futures: list[Future[str]] = []
    finished: list[Future[str]] = []
    pending_at_kill: list[int] = []

    def count(future: Future[str]) -> None:
        finished.append(future)
        if len(finished) == 24:
            os.kill(victim, signal.SIGKILL)
            pending_at_kill.append(sum(not future.done() for future in futures))

    class Watched(Executor):
        def submit(self, *arguments: Any, **keywords: Any) -> Future[Any]:
            futures.append(inner.submit(*arguments, **keywords))
            futures[-1].add_done_callback(count)
            return futures[-1]

    assert breg.simulate(model, **STUDY, executor=Watched(), shards=48) == in_one_process
    assert pending_at_kill[0] > 0
    assert victim not in client.run(os.getpid, on_error="ignore").values()
