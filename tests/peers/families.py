"""Times the families beside their peers, on one core: `python3 tests/peers/families.py [TASK...]`.

The peers are Debian's `r-cran-glmmtmb` and `r-cran-brglm2`.

Each time is that of one fit in a running process, which has read the table and compiled the model.
"""

import csv
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

from measure import INPUTS, breg, on_one_core, output

HERE = Path(__file__).resolve().parent
TABLE = INPUTS / "family.csv"

ROWS = 600
TRIALS = 12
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
OBSERVED = "ml observed"

# A response, from the mean's logit and the precision.
Draw = Callable[[Random, float, float], float]


@dataclass
class Timed:
    seconds: float
    estimate: list[float]


@dataclass
class Ours(Timed):
    std_error: list[float]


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


def write_table(draw: Draw, count: int = ROWS) -> None:
    """No two rows share x1, so none share their expectations."""
    random = Random(1)
    with TABLE.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["y", "n", "x1", "x2"])
        for row in range(count):
            x1, x2 = random.gauss(0, 1), row % 2
            logit = MEAN[0] + MEAN[1] * x1 + MEAN[2] * x2
            writer.writerow([draw(random, logit, math.exp(PRECISION[0] + PRECISION[1] * x2)), TRIALS, x1, x2])


def time_breg(model: str, settings: str) -> Ours:
    """`settings` names the estimator and the standard errors."""
    (INPUTS / "model.breg").write_text(f'data "{TABLE.name}"\n{model}')
    (INPUTS / "settings.txt").write_text(settings)
    ours = breg("written")
    return Ours(ours["seconds"], ours["answer"]["estimate"], ours["answer"]["std_error"])


def time_r(peer: str) -> Timed:
    with on_one_core():
        least, *estimate = map(float, output("Rscript", HERE / "families.R", peer, TABLE).split())
    return Timed(least, estimate)


def assert_near(ours: Ours, other: list[float], tolerance: float) -> None:
    for own, error, value in zip(ours.estimate, ours.std_error, other, strict=True):
        assert abs(own - value) <= tolerance * error, f"{ours.estimate} is not {other}"


def report(work: str, ours: Ours, name: str, peer: Timed, target: float) -> None:
    ratio = peer.seconds / ours.seconds
    print(work)
    print(f"  breg {1e3 * ours.seconds:.3g} ms; {name} {1e3 * peer.seconds:.4g} ms")
    print(f"  ratio {ratio:.3g}, target {target:.3g}: {'met' if ratio >= target else 'MISSED'}", flush=True)


def ordered() -> None:
    write_table(draw_ordered)
    ours = time_breg(f"y ~ ordered_beta(mu, phi, cut0, cut1); {PREDICTORS}", OBSERVED)
    peer = time_r("ordered_beta")
    assert_near(ours, peer.estimate, PEER_TOLERANCE)
    report(f"Ordered beta, ML with observed errors, n = {ROWS}", ours, "glmmTMB", peer, 50)


def beta_binomial() -> None:
    write_table(draw_beta_binomial)
    ours = time_breg(f"y ~ beta_binomial(n, mu, phi); {PREDICTORS}", OBSERVED)
    peer = time_r("beta_binomial")
    assert_near(ours, peer.estimate, PEER_TOLERANCE)
    report(f"Beta-binomial, ML with observed errors, n = {ROWS}", ours, "glmmTMB", peer, 50)


def firth() -> None:
    write_table(draw_binomial)
    model = "y ~ binomial(n, p); logit(p) = b0 + b1*x1 + b2*x2; param b0, b1, b2"
    ours = time_breg(model, "firth expected")
    peer = time_r("binomial")
    assert_near(ours, peer.estimate, PEER_TOLERANCE)
    report(f"Binomial, Firth, n = {ROWS}", ours, "brglm2", peer, 20)


def extended() -> None:
    write_table(draw_extended)
    model = f"y ~ extended_beta(mu, phi, nu); log(nu) = log_nu; {PREDICTORS}, log_nu"
    ours = time_breg(model, OBSERVED)
    # The peer fits another model, so the check is against the truth.
    assert_near(ours, [*MEAN, *PRECISION, math.log(EXCEEDANCE)], 4)
    peer = time_r("ordered_beta")
    report(f"Extended beta, ML with observed errors, n = {ROWS}", ours, "glmmTMB's ordered beta", peer, 2)


def written() -> None:
    for work, count, settings, slowdown in [
        ("ML with observed errors", 100_000, OBSERVED, 3),
        ("Cox-Snell", 1_000, "cox-snell expected", 20),
    ]:
        write_table(draw_beta, count)
        ours = time_breg(f"{WRITTEN_BETA}y ~ my_beta(mu, phi); {PREDICTORS}", settings)
        built_in = time_breg(f"y ~ beta(mu, phi); {PREDICTORS}", settings)
        assert_near(ours, built_in.estimate, OWN_TOLERANCE)
        report(f"The written beta, {work}, n = {count:,}", ours, "the built-in one", built_in, 1 / slowdown)


TASKS = {task.__name__: task for task in (ordered, beta_binomial, firth, extended, written)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(TASKS):
        sys.exit(f"the tasks are {', '.join(TASKS)}")
    INPUTS.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or TASKS:
        TASKS[name]()
