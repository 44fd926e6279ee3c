"""Makes the inputs, runs breg and its peers on them, checks that they agree, and prints the ratios."""

import json
import shutil
import sys
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels_fit
from measure import BREG, INPUTS, ROOT, breg, on_one_core, output, peak_bytes, seconds

HERE = Path(__file__).parent


def shown(time: float) -> str:
    unit, size = next(
        (unit for unit in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)] if time >= unit[1]), ("ns", 1e-9)
    )
    return f"{time / size:.3g} {unit}"


def report(work: str, ours: float, peers: dict[str, float], target: float) -> None:
    ratio = min(peers.values()) / ours
    others = ", ".join(
        f"{name} {shown(time)}" for name, time in sorted(peers.items(), key=lambda peer: peer[1])
    )
    verdict = "met" if ratio >= target else "MISSED"
    print(
        f"{work}\n  breg {shown(ours)}; {others}\n  ratio {ratio:.2f}, target {target:g}: {verdict}",
        flush=True,
    )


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
    with on_one_core():
        lines = output("Rscript", HERE / "refit.R", INPUTS, ROOT / "examples/power.csv").splitlines()[-2:]
    ours, peers = breg("refits"), {}
    for name, line in zip(["TMB", "TMB with its Hessian"], lines, strict=True):
        peers[name], *answer = map(float, line.split())
        np.testing.assert_allclose(answer, ours["answer"], atol=1e-3, err_msg=name)
    report("One refit of the first design, n = 40", ours["seconds"], peers, 100)


def statsmodels_times(design: tuple[Any, Any, Any], answer: list[float], tries: int) -> dict[str, float]:
    """A method that does not reach breg's answer is named and left out. At least one must reach it."""
    times = {}
    for method in statsmodels_fit.METHODS:
        work = partial(statsmodels_fit.fit, *design, method)
        if np.allclose(work(), answer, rtol=1e-3, atol=1e-4):
            times[f"statsmodels {method}"] = seconds(work, tries)
        else:
            print(f"(statsmodels' {method} does not reach the maximum)")
    assert times, "statsmodels and breg disagree"
    return times


def gasoline() -> None:
    rows, ours = pd.read_csv(ROOT / "examples/gasoline.csv"), breg("gasoline")
    mean = np.column_stack([np.ones(len(rows)), *(rows.batch == level for level in range(1, 10)), rows.temp])
    with on_one_core():
        peers = statsmodels_times((rows["yield"].to_numpy(), mean, mean[:, [0, -1]]), ours["answer"], 3)
    report("Gasoline ML fit, from columns and with no start values", ours["seconds"], peers, 150)
    print(f"  compiling the model, once, takes {shown(ours['compile'])} more")


def million() -> None:
    random, path = np.random.default_rng(2), INPUTS / "million.csv"
    x = random.normal(size=(7, 1_000_000))
    y = draw(random, 0.3 + np.linspace(-0.3, 0.4, 7) @ x, 3 + 0.3 * x[0] - 0.2 * x[1])
    pd.DataFrame({"y": y} | {f"x{k + 1}": x[k] for k in range(7)}).to_csv(
        path, index=False, float_format="%.15g"
    )
    ours = breg("million")
    peers = statsmodels_times(statsmodels_fit.wide_design(pd.read_csv(path)), ours["answer"], 1)
    report("A million rows, in process, all cores", ours["seconds"], peers, 30)

    (INPUTS / "million.breg").write_text(ours["model"])
    command = (BREG, "fit", INPUTS / "million.breg", "--data", path, "--format", "json")
    peer = (sys.executable, HERE / "statsmodels_fit.py", path, min(peers, key=peers.__getitem__).split()[1])
    answer = json.loads(output(*command))["estimators"]["ml"]["estimate"]
    np.testing.assert_allclose(json.loads(output(*peer)), answer, rtol=1e-3, atol=1e-4)
    whole = {"pandas and statsmodels": seconds(partial(output, *peer), 2)}
    report(
        "The same from CSV, whole process; breg adds Cox-Snell", seconds(partial(output, *command)), whole, 15
    )
    own, other = (peak_bytes(*words) / (8 * 8 * len(y)) for words in (command, peer))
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
        rounds = [(ours := breg(name), peers_kernels(ours, x)) for _ in range(5)]
        for key, work, target in [
            ("seconds", f"Value, gradient and Hessian of {ours['expression']}, for each row", run_target),
            ("compile", "From that text to machine code", compile_target),
        ]:
            least = {peer: min(times[key][peer] for _, times in rounds) for peer in rounds[0][1][key]}
            report(work, min(own[key] for own, _ in rounds), least, target)


def study() -> None:
    truth = "b0=1.5,b1=0.5,b2=2,t0=1.7,t1=0.7,t2=3"
    command = (
        BREG,
        "simulate",
        "examples/paper/first.breg",
        "--truth",
        truth,
        "--runs=5000",
        "--estimator=all",
    )
    times, answers = [], []
    for threads in (1, 2):
        start = time.perf_counter()
        answers.append(output(*command, "--format=json", f"--threads={threads}"))
        times.append(time.perf_counter() - start)
    assert answers[0] == answers[1], "the result depends on the number of threads"
    report(
        "The paper's full study at n = 40, on two threads", times[1], {"breg on one thread": times[0]}, 1.8
    )


TASKS = {task.__name__: task for task in (refits, gasoline, million, kernels, study)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(TASKS):
        sys.exit(f"the tasks are {', '.join(TASKS)}")
    warnings.simplefilter("ignore")
    INPUTS.mkdir(parents=True, exist_ok=True)
    output("cargo", "build", "--release", "--quiet")
    for name in sys.argv[1:] or TASKS:
        TASKS[name]()
