"""This build beside an older binary of breg."""

import csv
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import BREG, in_turns, on_one_core, output, report

STUDY = [
    "simulate",
    "examples/paper/first.breg",
    "--truth=b0=1.5,b1=0.5,b2=2,t0=1.7,t1=0.7,t2=3",
    "--estimator=all",
]
# The paper's study has 5,000, each of which is the same work.
RUNS = 250
REPLICATES = 20_000
# In Monte Carlo errors. The draws are the same, but a few refits fail in one release and not in another.
AGREEMENT = 0.05


def json_of(binary: Path, arguments: Sequence[str]) -> Any:
    return json.loads(output(binary, *arguments, "--format=json", "--threads=1"))


def study(older: Path) -> None:
    arguments = [*STUDY, f"--runs={RUNS}"]
    works = [partial(json_of, binary, arguments) for binary in (BREG, older)]
    ours, theirs = (work()["estimators"] for work in works)
    for name, estimator in theirs.items():
        gaps = np.abs(np.subtract(ours[name]["mean"], estimator["mean"]))
        assert all(gaps < AGREEMENT * np.array(estimator["monte_carlo_error"]["bias"])), f"{name} differs"
    with on_one_core():
        own_time, older_time = in_turns(works, 3)
    work = f"{RUNS} runs of the paper's first study at n = 40, one thread"
    report(work, own_time, {"the older binary": older_time}, 2)


def bootstrap(older: Path) -> None:
    def fit(binary: Path, replicates: int) -> Callable[[], Any]:
        arguments = ["fit", "examples/gasoline.breg", "--estimator=pboot", f"--replicates={replicates}"]
        return partial(output, binary, *arguments, "--format=csv", "--threads=1")

    def numbers(binary: Path) -> list[list[float]]:
        table = csv.DictReader(fit(binary, REPLICATES)().splitlines())
        return [[float(row["estimate"]), float(row["bootstrap_std_error"])] for row in table]

    np.testing.assert_allclose(numbers(BREG), numbers(older), rtol=1e-5)
    # The time of two replicates is that of starting, compiling and fitting.
    works = [fit(binary, replicates) for binary in (BREG, older) for replicates in (REPLICATES + 2, 2)]
    with on_one_core():
        own, own_rest, other, other_rest = in_turns(works, 7)
    peers = {"the older binary": (other - other_rest) / REPLICATES}
    report("A parametric bootstrap's refit of the gasoline model", (own - own_rest) / REPLICATES, peers, 2)
