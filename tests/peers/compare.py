"""Makes the inputs, runs breg and its peers on them, checks that they agree, and prints the ratios."""

import argparse
import json
import shutil
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import releases
import statsmodels_fit
from implicit import implicit
from measure import BREG, INPUTS, ROOT, breg, on_one_core, output, peak_bytes, report, seconds, shown, timed
from screen import screen

HERE = Path(__file__).parent
MILLION = INPUTS / "million.csv"
MILLION_ROWS = 1_000_000
ROUNDS = 5
TMB_WAYS = ["TMB", "TMB with its Hessian"]


def draw(random: np.random.Generator, logit: Any, log_precision: Any) -> Any:
    shape = np.exp(log_precision) / (1 + np.exp(logit))
    return random.beta(shape * np.exp(logit), shape).clip(1e-12, 1 - 1e-12)


def refits() -> None:
    rows, random = pd.read_csv(ROOT / "examples/power.csv"), np.random.default_rng(1)
    truth = (1.5 + 0.5 * rows.x1 + rows.x2**2, 1.7 + 0.7 * rows.x1 + rows.x2**3)
    pd.DataFrame({f"y{k}": draw(random, *truth) for k in range(200)}).to_csv(
        INPUTS / "responses.csv", index=False
    )
    shutil.copy2(HERE / "refit.cpp", INPUTS)
    times: dict[str, list[float]] = defaultdict(list)
    # The machine's speed drifts, so the two sides take turns.
    for _ in range(ROUNDS):
        with on_one_core():
            lines = output("Rscript", HERE / "refit.R", INPUTS, ROOT / "examples/power.csv").splitlines()[-2:]
        alone, together = breg("refits"), breg("refits_together")
        np.testing.assert_allclose(together["answer"], alone["answer"], atol=1e-5)
        times["alone"].append(alone["seconds"])
        times["together"].append(together["seconds"])
        for name, line in zip(TMB_WAYS, lines, strict=True):
            time, *answer = map(float, line.split())
            np.testing.assert_allclose(answer, alone["answer"], atol=1e-3, err_msg=name)
            times[name].append(time)
    peers = {name: min(times[name]) for name in TMB_WAYS}
    report("One refit of the first design, n = 40", min(times["alone"]), peers, 220)
    report("The same, side by side as in a bootstrap", min(times["together"]), peers, 220)


def statsmodels_times(design: tuple[Any, Any, Any], answer: list[float], tries: int) -> dict[str, float]:
    """A method that does not reach breg's answer is named and left out. At least one must reach it."""
    times = {}
    for method in statsmodels_fit.METHODS:
        work = partial(statsmodels_fit.fit, *design, method)
        first, reached = timed(work)
        if np.allclose(reached, answer, rtol=1e-3, atol=1e-4):
            times[f"statsmodels {method}"] = min(first, seconds(work, tries - 1)) if tries > 1 else first
        else:
            print(f"(statsmodels' {method} does not reach the maximum)")
    assert times, "statsmodels and breg disagree"
    return times


def gasoline() -> None:
    rows = pd.read_csv(ROOT / "examples/gasoline.csv")
    mean = np.column_stack([np.ones(len(rows)), *(rows.batch == level for level in range(1, 10)), rows.temp])
    design = (rows["yield"].to_numpy(), mean, mean[:, [0, -1]])
    rounds = []
    for _ in range(ROUNDS):
        ours = breg("gasoline")
        with on_one_core():
            rounds.append((ours["seconds"], statsmodels_times(design, ours["answer"], 3)))
    peers = {name: min(times[name] for _, times in rounds) for name in rounds[0][1]}
    least = min(own for own, _ in rounds)
    report("Gasoline ML fit, from columns and with no start values", least, peers)
    print(f"  compiling the model, once, takes {shown(ours['compile'])} more")


@cache
def million() -> tuple[str, str]:
    """Returns the model, and statsmodels' quickest method."""
    random = np.random.default_rng(2)
    x = random.normal(size=(7, MILLION_ROWS))
    y = draw(random, 0.3 + np.linspace(-0.3, 0.4, 7) @ x, 3 + 0.3 * x[0] - 0.2 * x[1])
    pd.DataFrame({"y": y} | {f"x{k + 1}": x[k] for k in range(7)}).to_csv(
        MILLION, index=False, float_format="%.15g"
    )
    ours = breg("million")
    peers = statsmodels_times(statsmodels_fit.wide_design(pd.read_csv(MILLION)), ours["answer"], 1)
    report("A million rows, in process, all cores", ours["seconds"], peers, 70)
    return ours["model"], min(peers, key=peers.__getitem__).split()[1]


def from_file() -> None:
    model, method = million()
    (INPUTS / "million.breg").write_text(model)
    command = (BREG, "fit", INPUTS / "million.breg", "--data", MILLION, "--format", "json")
    peer = (sys.executable, HERE / "statsmodels_fit.py", MILLION, method)
    answer = json.loads(output(*command))["estimators"]["ml"]["estimate"]
    np.testing.assert_allclose(json.loads(output(*peer)), answer, rtol=1e-3, atol=1e-4)
    whole = {"pandas and statsmodels": seconds(partial(output, *peer), 2)}
    report(
        "The same from CSV, whole process; breg adds Cox-Snell", seconds(partial(output, *command)), whole, 15
    )
    own, other = (peak_bytes(*words) / (8 * 8 * MILLION_ROWS) for words in (command, peer))
    print(f"  peak memory over the numeric data: breg {own:.2f}, target under 3; the peer {other:.1f}")


def peers_kernels(ours: dict[str, Any], x: Any) -> dict[str, dict[str, float]]:
    times: dict[str, dict[str, float]] = {"seconds": {}, "compile": {}}
    with on_one_core():
        # JAX sizes its threads when it is first used.
        from kernel_peers import PEERS

        for peer, compile_with in PEERS.items():
            compile_ = partial(compile_with, ours["expression"], len(ours["at"]))
            call, entries = compile_()(ours["at"], x)
            sums = [np.sum(entry) for entry in entries(call())]
            np.testing.assert_allclose(sums, ours["answer"], rtol=1e-9, atol=1e-9, err_msg=peer)
            times["seconds"][peer] = seconds(call) / len(x[0])
            # These two stop short of machine code.
            if peer not in ("SymPy", "CasADi"):
                times["compile"][peer] = seconds(compile_)
    return times


def kernels() -> None:
    random = np.random.default_rng(3)
    x = np.array([random.normal(size=100_000), random.uniform(1, 2, 100_000)])
    pd.DataFrame({"x1": x[0], "x2": x[1]}).to_csv(INPUTS / "kernel.csv", index=False)
    for name, run_target, compile_target in [("power", 1.5, 2), ("richards", 4, 0.5)]:
        # Memory's speed drifts on a shared machine, so the two sides take turns.
        rounds = [(ours := breg(name), peers_kernels(ours, x)) for _ in range(ROUNDS)]
        for key, work, target in [
            ("seconds", f"Value, gradient and Hessian of {ours['expression']}, for each row", run_target),
            ("compile", "From that text to machine code", compile_target),
        ]:
            least = {peer: min(times[key][peer] for _, times in rounds) for peer in rounds[0][1][key]}
            report(work, min(own[key] for own, _ in rounds), least, target)


def threads() -> None:
    command = (BREG, *releases.STUDY, "--runs=5000", "--format=json")
    one, answer = timed(partial(output, *command, "--threads=1"))
    two, same_answer = timed(partial(output, *command, "--threads=2"))
    assert answer == same_answer, "the result depends on the number of threads"
    report("The paper's full study at n = 40, on two threads", two, {"breg on one thread": one}, 1.8)


BESIDE_PEERS = {task.__name__: task for task in (screen, refits, gasoline, million, kernels)}
BESIDE_OLDER = {
    f"older_{task.__name__}": task
    for task in (
        releases.study,
        releases.bootstrap,
        releases.mixed_bootstrap,
        releases.curve_bootstrap,
        releases.effects,
    )
}
SLOW = {"from_file": from_file, "study": threads, "implicit": implicit}


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py", description=__doc__)
    parser.add_argument("tasks", nargs="*", help=", ".join(BESIDE_PEERS | BESIDE_OLDER | SLOW))
    parser.add_argument("--older", type=Path, help="an older binary of breg, to compare with too")
    parser.add_argument("--quick", action="store_true", help=f"leave out {', '.join(SLOW)}")
    asked = parser.parse_args()
    tasks: dict[str, Callable[[], object]] = dict(BESIDE_PEERS)
    if asked.older:
        tasks |= {name: partial(task, asked.older.resolve()) for name, task in BESIDE_OLDER.items()}
    if not asked.quick:
        tasks |= SLOW
    if not set(asked.tasks) <= set(tasks):
        parser.error(f"with these flags, the tasks are {', '.join(tasks)}")
    warnings.simplefilter("ignore")
    INPUTS.mkdir(parents=True, exist_ok=True)
    output("cargo", "build", "--release", "--quiet")
    for name in asked.tasks or tasks:
        tasks[name]()


if __name__ == "__main__":
    main()
