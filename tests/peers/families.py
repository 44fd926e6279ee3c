"""Times the families beside their peers, on one core: `python3 tests/peers/families.py BREG [TASK...]`.

BREG is the path of a binary. The peers are Debian's `r-cran-glmmtmb` and `r-cran-brglm2`.

R's time is that of one fit in a running session. To match it, breg fits copies of the table with `--by`,
and `breg check`, which starts, compiles and reads but does not fit, is subtracted. The time of a whole
process on one copy is printed too.
"""

import csv
import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from measure import INPUTS, on_one_core, output, seconds

HERE = Path(__file__).resolve().parent
FOLDER = INPUTS / "families"

ROWS = 600
TRIALS = 12
# The copies of a table fill about this many rows, so that fitting outweighs the noise of starting.
COPIED_ROWS = 6_000
# In standard errors. The peers' optimisers stop sooner than breg's.
PEER_TOLERANCE = 1e-2
OWN_TOLERANCE = 1e-5

PREDICTORS = "logit(mu) = b0 + b1*x1 + b2*x2; log(phi) = t0 + t1*x2; param b0, b1, b2, t0, t1"
MEAN = [0.2, 0.5, -0.4]
PRECISION = [1.6, 0.4]
CUTS = [-2.5, 2.0]
EXCEEDANCE = 0.15
WRITTEN_BETA = """
family y ~ my_beta(mu, phi) {
  y in (0, 1); mu in (0, 1); phi in (0, inf)
  let a = mu*phi
  let b = (1 - mu)*phi
  log(density) = lgamma(phi) - lgamma(a) - lgamma(b) + (a - 1)*log(y) + (b - 1)*log(1 - y)
}
"""

# glmmTMB gives observed errors, so those are the same work.
OBSERVED = ("--estimator=ml", "--std-errors=observed")

# A response, from the mean's logit and the precision.
Draw = Callable[[Random, float, float], float]


@dataclass
class Timed:
    seconds: float
    estimate: list[float]


@dataclass
class Ours(Timed):
    std_error: list[float]
    whole_process: float


def inv_logit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


def draw_beta(random: Random, logit: float, phi: float) -> float:
    y = random.betavariate(inv_logit(logit) * phi, inv_logit(-logit) * phi)
    return min(max(y, 1e-12), 1 - 1e-12)


def draw_ordered(random: Random, logit: float, phi: float) -> float:
    chance = random.random()
    if chance > inv_logit(logit - CUTS[0]):
        return 0
    if chance < inv_logit(logit - CUTS[1]):
        return 1
    return draw_beta(random, logit, phi)


def draw_extended(random: Random, logit: float, phi: float) -> float:
    stretch = random.expovariate(1 / EXCEEDANCE)
    return min(max((1 + 2 * stretch) * draw_beta(random, logit, phi) - stretch, 0), 1)


def successes(random: Random, chance: float) -> float:
    return sum(random.random() < chance for _ in range(TRIALS))


def draw_binomial(random: Random, logit: float, _phi: float) -> float:
    return successes(random, inv_logit(logit))


def draw_beta_binomial(random: Random, logit: float, phi: float) -> float:
    return successes(random, draw_beta(random, logit, phi))


class Data:
    """A simulated table, and copies of it. No two rows share x1, so none share their expectations."""

    def __init__(self, draw: Draw, count: int = ROWS) -> None:
        random = Random(1)
        rows = []
        for row in range(count):
            x1 = random.gauss(0, 1)
            x2 = row % 2
            logit = MEAN[0] + MEAN[1] * x1 + MEAN[2] * x2
            phi = math.exp(PRECISION[0] + PRECISION[1] * x2)
            rows.append([draw(random, logit, phi), TRIALS, x1, x2])
        self.copies = max(COPIED_ROWS // count, 1)
        self.single = FOLDER / "single.csv"
        self.copied = FOLDER / "copied.csv"
        for path, copies in [(self.single, 1), (self.copied, self.copies)]:
            with path.open("w", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(["y", "n", "x1", "x2", "copy"])
                writer.writerows([*row, copy] for copy in range(copies) for row in rows)


def time_breg(binary: Path, model: str, data: Data, flags: tuple[str, ...]) -> Ours:
    path = FOLDER / "model.breg"
    path.write_text(model)
    run = partial(output, binary, "--threads=1")
    fit = partial(run, "fit", path, "--format=json", *flags)
    (answer,) = json.loads(fit("--data", data.single))["estimators"].values()
    whole = seconds(partial(fit, "--data", data.single), 2)
    copied = seconds(partial(fit, "--data", data.copied, "--by=copy"), 2) if data.copies > 1 else whole
    preparing = seconds(partial(run, "check", path, "--data", data.copied, "--format=json"), 2)
    assert copied > preparing, "the machine is too busy to tell fitting from starting"
    return Ours((copied - preparing) / data.copies, answer["estimate"], answer["std_error"], whole)


def time_r(peer: str, data: Data) -> Timed:
    least, *estimate = map(float, output("Rscript", HERE / "families.R", peer, data.single).split())
    return Timed(least, estimate)


def assert_near(ours: Ours, other: list[float], tolerance: float) -> None:
    for own, error, value in zip(ours.estimate, ours.std_error, other, strict=True):
        assert abs(own - value) <= tolerance * error, f"{ours.estimate} is not {other}"


def report(work: str, ours: Ours, name: str, peer: Timed, target: float) -> None:
    ratio = peer.seconds / ours.seconds
    print(work)
    print(f"  breg {1e3 * ours.seconds:.3g} ms; {name} {1e3 * peer.seconds:.4g} ms")
    print(f"  breg's whole process takes {1e3 * ours.whole_process:.3g} ms")
    print(f"  ratio {ratio:.3g}, target {target:.3g}: {'met' if ratio >= target else 'MISSED'}", flush=True)


def ordered(binary: Path) -> None:
    data = Data(draw_ordered)
    ours = time_breg(binary, f"y ~ ordered_beta(mu, phi, cut0, cut1); {PREDICTORS}", data, OBSERVED)
    peer = time_r("ordered_beta", data)
    assert_near(ours, peer.estimate, PEER_TOLERANCE)
    report(f"Ordered beta, ML with observed errors, n = {ROWS}", ours, "glmmTMB", peer, 50)


def beta_binomial(binary: Path) -> None:
    data = Data(draw_beta_binomial)
    ours = time_breg(binary, f"y ~ beta_binomial(n, mu, phi); {PREDICTORS}", data, OBSERVED)
    peer = time_r("beta_binomial", data)
    assert_near(ours, peer.estimate, PEER_TOLERANCE)
    report(f"Beta-binomial, ML with observed errors, n = {ROWS}", ours, "glmmTMB", peer, 50)


def firth(binary: Path) -> None:
    data = Data(draw_binomial)
    model = "y ~ binomial(n, p); logit(p) = b0 + b1*x1 + b2*x2; param b0, b1, b2"
    ours = time_breg(binary, model, data, ("--estimator=firth",))
    peer = time_r("binomial", data)
    assert_near(ours, peer.estimate, PEER_TOLERANCE)
    report(f"Binomial, Firth, n = {ROWS}", ours, "brglm2", peer, 20)


def extended(binary: Path) -> None:
    data = Data(draw_extended)
    model = f"y ~ extended_beta(mu, phi, nu); log(nu) = log_nu; {PREDICTORS}, log_nu"
    ours = time_breg(binary, model, data, OBSERVED)
    # The peer fits another model, so the check is against the truth.
    assert_near(ours, [*MEAN, *PRECISION, math.log(EXCEEDANCE)], 4)
    peer = time_r("ordered_beta", data)
    report(f"Extended beta, ML with observed errors, n = {ROWS}", ours, "glmmTMB's ordered beta", peer, 2)


def written(binary: Path) -> None:
    for work, count, flags, slowdown in [
        ("ML with observed errors", 100_000, OBSERVED, 3),
        ("Cox-Snell", 1_000, ("--estimator=cox-snell",), 20),
    ]:
        data = Data(draw_beta, count)
        ours = time_breg(binary, f"{WRITTEN_BETA}y ~ my_beta(mu, phi); {PREDICTORS}", data, flags)
        built_in = time_breg(binary, f"y ~ beta(mu, phi); {PREDICTORS}", data, flags)
        assert_near(ours, built_in.estimate, OWN_TOLERANCE)
        report(f"The written beta, {work}, n = {count:,}", ours, "the built-in one", built_in, 1 / slowdown)


TASKS = {task.__name__: task for task in (ordered, beta_binomial, firth, extended, written)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(TASKS):
        sys.exit(f"give the path of a breg binary, then any of the tasks {', '.join(TASKS)}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    with on_one_core():
        for name in sys.argv[2:] or TASKS:
            TASKS[name](Path(sys.argv[1]).resolve())
