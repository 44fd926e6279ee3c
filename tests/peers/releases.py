"""This build beside an older binary of breg."""

import csv
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from families import draw_extended
from measure import BREG, INPUTS, in_turns, on_one_core, output, report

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
    report(work, own_time, {"the older binary": older_time})


def bootstrap(older: Path) -> None:
    refits(older, "the gasoline model", ["examples/gasoline.breg"], REPLICATES)


def mixed_bootstrap(older: Path) -> None:
    model = INPUTS / "batches.breg"
    model.write_text(
        "yield ~ beta(mu, phi); logit(mu) = b0 + b1*temp + u[batch]; param b0, b1; random u[batch]"
    )
    words = [model, "--data=examples/gasoline.csv", "--nodes=1"]
    refits(older, "the gasoline model with random batches", words, REPLICATES // 10, 4)


def curve_bootstrap(older: Path) -> None:
    refits(older, "the plates example, by quadrature", ["examples/plates.breg"], 50)


def effects(older: Path) -> None:
    random, model = Random(1), INPUTS / "extended.breg"
    levels = [random.gauss(0, 0.6) for _ in range(20)]
    lines = ["y,x,g"]
    for row in range(200):
        x = random.gauss(0, 1)
        lines.append(f"{draw_extended(random, 0.3 + 0.8 * x + levels[row % 20], 8)},{x},{row % 20}")
    model.with_suffix(".csv").write_text("\n".join(lines) + "\n")
    text = "y ~ extended_beta(mu, phi, nu); logit(mu) = a + b*x + u[g]; param a, b; random u[g]"
    model.write_text(f'data "extended.csv"; {text}')
    works = [partial(json_of, binary, ["effects", str(model)]) for binary in (BREG, older)]
    ours, theirs = ([*answer["estimate"], *answer["std_error"]] for answer in (work() for work in works))
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)
    with on_one_core():
        own_time, older_time = in_turns(works, 3)
    report(
        "Effects of an extended beta with a random effect, 200 rows",
        own_time,
        {"the older binary": older_time},
        10,
    )


def refits(older: Path, name: str, model: Sequence[object], count: int, target: float | None = None) -> None:
    def fit(binary: Path, replicates: int) -> Callable[[], Any]:
        arguments = ["fit", *model, "--estimator=pboot", f"--replicates={replicates}"]
        return partial(output, binary, *arguments, "--format=csv", "--threads=1")

    def numbers(binary: Path) -> list[list[float]]:
        table = csv.DictReader(fit(binary, count)().splitlines())
        return [[float(row["estimate"]), float(row["bootstrap_std_error"])] for row in table]

    np.testing.assert_allclose(numbers(BREG), numbers(older), rtol=1e-5)
    # The time of two replicates is that of starting, compiling and fitting.
    works = [fit(binary, replicates) for binary in (BREG, older) for replicates in (count + 2, 2)]
    with on_one_core():
        own, own_rest, other, other_rest = in_turns(works, 7)
    peers = {"the older binary": (other - other_rest) / count}
    report(f"A parametric bootstrap's refit of {name}", (own - own_rest) / count, peers, target)
