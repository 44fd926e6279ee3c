"""Times random effects beside their peers: `python3 tests/peers/mixed.py BREG [CASE...] [--shrink N]`.

BREG is the path of a binary. The peers are Debian's `r-cran-glmmtmb`, `r-cran-lme4` and `r-cran-tmb`.
Everything runs on one core, by Laplace's approximation, and with standard errors.

R's time is that of one fit in a running session, without reading the table or compiling a template.
breg's is that of its whole process, which does both.
"""

import argparse
import csv
import json
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from families import draw_beta, inv_logit
from measure import INPUTS, in_turns, on_one_core, output, peak_bytes, report, seconds

HERE = Path(__file__).resolve().parent
FOLDER = INPUTS / "mixed"
TABLE = FOLDER / "rows.csv"
MODEL = FOLDER / "model.breg"
ANSWER = FOLDER / "answer.json"

# The peers' optimisers stop sooner than breg's.
LOGLIK_TOLERANCE = 1e-4
# In standard errors: from a peer's estimate, and from the truth.
PEER_TOLERANCE = 1e-2
TRUTH_TOLERANCE = 5

LINE = "y ~ beta(mu, phi); param b0, b1; logit(mu) = b0 + b1*x"
GROUPED = f"{LINE} + u[g]; random u[g]"
CROSSED = f"{LINE} + u[g] + v[h]; random u[g]; random v[h]"
B0, B1, PHI, SD_G, SD_H = -0.3, 0.5, 20.0, 0.6, 0.3

CURVE = """y ~ beta(mu, phi); mu = inv_logit(top + v[g])/(1 + (x/exp(mid + u[g]))^slope)
param top, mid, slope; random u[g], v[g]"""
DOSES = [0.1, 0.3, 1, 3, 10]
TOP, MID, SLOPE, CURVE_PHI, SD_MID, SD_TOP, COR = 1.5, 0.4, 1.2, 60.0, 0.4, 0.3, 0.4

# The columns y, x, g and h.
Row = tuple[float, float, int, int]


@dataclass
class Ours:
    seconds: float
    loglik: float
    estimate: list[float]
    std_error: list[float]

    def assert_near(self, other: list[float], tolerance: float) -> None:
        for own, error, value in zip(self.estimate, self.std_error, other, strict=True):
            assert abs(own - value) <= tolerance * error, f"{self.estimate} is not {other}"


def lines(rows: int, levels: int, crossed: int = 0) -> Iterator[Row]:
    random = Random(1)
    u = [random.gauss(0, SD_G) for _ in range(levels)]
    v = [random.gauss(0, SD_H) for _ in range(crossed)] or [0.0]
    for row in range(rows):
        x = random.gauss(0, 1)
        g = row % levels
        h = random.randrange(len(v))
        yield draw_beta(random, B0 + B1 * x + u[g] + v[h], PHI), x, g, h


def curves(rows: int, levels: int) -> Iterator[Row]:
    random = Random(1)
    for g in range(levels):
        shared = random.gauss(0, 1)
        mid = MID + SD_MID * shared
        top = TOP + SD_TOP * (COR * shared + math.sqrt(1 - COR**2) * random.gauss(0, 1))
        for well in range(rows // levels):
            dose = DOSES[well % len(DOSES)]
            mu = inv_logit(top) / (1 + (dose / math.exp(mid)) ** SLOPE)
            yield draw_beta(random, math.log(mu / (1 - mu)), CURVE_PHI), dose, g, 0


def prepare(binary: Path, model: str, rows: Iterable[Row]) -> list[object]:
    """Writes the inputs, and gives the command that fits them."""
    MODEL.write_text(model)
    with TABLE.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["y", "x", "g", "h"])
        writer.writerows(rows)
    return [binary, "--threads=1", "fit", MODEL, "--data", TABLE, "--format=json", "-o", ANSWER]


def time_breg(command: list[object], tries: int) -> Ours:
    least = seconds(partial(output, *command), tries)
    ml = json.loads(ANSWER.read_text())["estimators"]["ml"]
    return Ours(least, ml["loglik"], ml["estimate"], ml["std_error"])


def beside(work: str, command: list[object], peer: str, case: str) -> float:
    """Gives how many times as fast breg is."""
    ours = time_breg([*command, "--nodes=1"], 5)
    answer = output("Rscript", HERE / "mixed.R", case, TABLE).splitlines()[-1]
    least, loglik, *estimate = map(float, answer.split())
    assert abs(ours.loglik - loglik) <= LOGLIK_TOLERANCE, f"{ours.loglik} is not {loglik}"
    ours.assert_near(estimate, PEER_TOLERANCE)
    print(work)
    print(f"  breg {1e3 * ours.seconds:.4g} ms; {peer} {1e3 * least:.5g} ms")
    print(f"  log-likelihoods {ours.loglik:.6f} and {loglik:.6f}")
    return least / ours.seconds


def judge(ratio: float, target: float = 20) -> None:
    print(f"  ratio {ratio:.3g}, target {target}: {'met' if ratio >= target else 'MISSED'}", flush=True)


def at_scale(work: str, command: list[object], truth: list[float]) -> None:
    ours = time_breg(command, 1)
    ours.assert_near(truth, TRUTH_TOLERANCE)
    nodes = json.loads(ANSWER.read_text())["integration"]["nodes"]
    print(f"{work}, nodes: {nodes}")
    print(f"  {ours.seconds:.3g} s; peak memory {peak_bytes(*command) / 1e6:.0f} MB", flush=True)


def grouped(binary: Path, shrink: int) -> None:
    rows, levels = 10_000 // shrink, 400 // shrink
    command = prepare(binary, GROUPED, lines(rows, levels))
    judge(beside(f"Beta regression, {rows:,} rows, {levels} levels", command, "glmmTMB", "grouped"))


def crossed(binary: Path, shrink: int) -> None:
    rows, levels, others = 10_000 // shrink, 400 // shrink, 60 // shrink
    command = prepare(binary, CROSSED, lines(rows, levels, others))
    work = f"Beta regression, {rows:,} rows, {levels} levels crossed with {others}"
    judge(beside(work, command, "glmmTMB", "crossed"))


def nonlinear(binary: Path, shrink: int) -> None:
    rows, levels = 10_000 // shrink, 400 // shrink
    command = prepare(binary, CURVE, curves(rows, levels))
    work = f"Dose-response curves with two correlated effects, {rows:,} rows, {levels} levels"
    judge(beside(work, command, "TMB", "nonlinear"), 14)


def shipped(binary: Path, case: str, formula: str, family: str, peer: str, target: float) -> None:
    """One of lme4's data sets, which R writes out."""
    answer = output("Rscript", HERE / "mixed.R", case, TABLE).splitlines()[-1]
    least, loglik = map(float, answer.split())
    flags = [f"--formula={formula}", f"--family={family}", "--format=json", "-o", ANSWER]
    ours = time_breg([binary, "--threads=1", "fit", "--data", TABLE, *flags], 2)
    assert abs(ours.loglik - loglik) <= LOGLIK_TOLERANCE, f"{ours.loglik} is not {loglik}"
    report(f"{case}: {formula}", ours.seconds, {peer: least}, target)


def insteval(binary: Path, _shrink: int) -> None:
    shipped(binary, "InstEval", "y ~ factor(service) + (1 | s) + (1 | d) + (1 | dept)", "normal", "lmer", 6)


def verbagg(binary: Path, _shrink: int) -> None:
    formula = 'I(r2 == "Y") ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)'
    shipped(binary, "VerbAgg", formula, "binomial", "glmmTMB", 20)


def long(binary: Path, shrink: int) -> None:
    """By Laplace's approximation, and then by the default quadrature."""
    for rows in (250_000 // shrink, 1_000_000 // shrink):
        command = prepare(binary, GROUPED, lines(rows, rows // 20))
        for flags in (["--nodes=1"], []):
            at_scale(f"{rows:,} rows in groups of 20", [*command, *flags], [B0, B1, PHI, SD_G])


def wide(binary: Path, shrink: int) -> None:
    for rows in (10_000 // shrink, 100_000 // shrink, 400_000 // shrink):
        levels, others = rows // 20, rows // 200
        command = prepare(binary, CROSSED, lines(rows, levels, others))
        work = f"{rows:,} rows, {levels:,} levels crossed with {others}"
        at_scale(work, command, [B0, B1, PHI, SD_G, SD_H])


def reml(binary: Path, shrink: int) -> None:
    """REML with its degrees of freedom, beside maximum likelihood. Its time includes that of the maximum."""
    rows, levels = 10_000 // shrink, 400 // shrink
    for work, model, table in [
        ("48 rows in 8 levels", GROUPED, lines(48, 8)),
        (f"{rows:,} rows in {levels} levels", GROUPED, lines(rows, levels)),
        ("The same, crossed", CROSSED, lines(rows, levels, 60 // shrink)),
        ("The same, with two correlated effects inside a curve", CURVE, curves(rows, levels)),
    ]:
        command = [*prepare(binary, model, table), "--nodes=1"]
        works = [partial(output, *command, f"--estimator={name}") for name in ("ml", "reml")]
        ml, restricted = in_turns(works, 5)
        print(f"{work}\n  ml {1e3 * ml:.3g} ms; reml {1e3 * restricted:.3g} ms; ratio {restricted / ml:.2f}")


CASES: dict[str, Callable[[Path, int], None]] = {
    case.__name__: case for case in (grouped, crossed, nonlinear, insteval, verbagg, long, wide, reml)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Times random effects beside their peers.")
    parser.add_argument("breg", type=Path, help="the path of a binary")
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--shrink", type=int, default=1, help="divides the rows and levels, for a trial")
    arguments = parser.parse_args()
    if not set(arguments.cases) <= set(CASES):
        parser.error(f"the cases are {', '.join(CASES)}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    with on_one_core():
        for name in arguments.cases or CASES:
            CASES[name](arguments.breg.resolve(), arguments.shrink)
