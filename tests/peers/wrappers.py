"""Times wrapped families beside glmmTMB and survreg: `python3 tests/peers/wrappers.py BREG`.

R's time is that of one fit in a running session. breg's is that of its whole process. Both run on one core,
by Laplace's approximation, and with standard errors.
"""

import json
import math
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random

from measure import INPUTS, on_one_core, output, report, seconds

LEVELS = 400
# The peers' optimisers stop sooner than breg's.
LOGLIK_TOLERANCE = 1e-3
MIXED = "log(mu) = a + b*x + u[g]; random u[g]"


def poisson(random: Random, mean: float) -> int:
    count, time = 0, random.expovariate(1)
    while time < mean:
        count, time = count + 1, time + random.expovariate(1)
    return count


def inflated(random: Random, predictor: float) -> float:
    return 0 if random.random() < 0.25 else poisson(random, random.gammavariate(3, math.exp(predictor) / 3))


def tweedie(random: Random, predictor: float) -> float:
    """With a power of 1.5 and a dispersion of 2."""
    root = math.exp(predictor / 2)
    return sum(random.expovariate(1 / root) for _ in range(poisson(random, root)))


def censored(random: Random, predictor: float) -> float:
    return max(random.gauss(predictor, 1.5), 0)


CASES: list[tuple[Callable[[Random, float], float], int, str, str, float]] = [
    (inflated, 10_000, f"zero_inflated(negative_binomial(mu, size), zi); {MIXED}", "glmmTMB", 30),
    (tweedie, 10_000, f"tweedie(mu, phi, power); {MIXED}", "glmmTMB", 10),
    (censored, 100_000, "censored(normal(mu, sigma), lower = 0); mu = a + b*x", "survreg", 1),
]


def main(breg: Path) -> None:
    INPUTS.mkdir(parents=True, exist_ok=True)
    table, model = INPUTS / "wrappers.csv", INPUTS / "wrappers.breg"
    for draw, rows, text, peer, target in CASES:
        random = Random(1)
        effects = [random.gauss(0, 0.5) for _ in range(LEVELS)]
        lines = ["y,x,g"]
        for row in range(rows):
            x, level = round(random.gauss(0, 1), 3), row % LEVELS
            lines.append(f"{draw(random, 1 + 0.5 * x + effects[level]):.5g},{x},{level}")
        table.write_text("\n".join(lines) + "\n")
        model.write_text(f"y ~ {text}; param a, b\n")
        flags = ["--estimator=ml", "--threads=1", "--format=json", *(["--nodes=1"] * (MIXED in text))]
        fit = partial(output, breg, "fit", model, "--data", table, *flags)
        with on_one_core():
            answer = output("Rscript", Path(__file__).with_suffix(".R"), draw.__name__, table)
            own_time = seconds(fit)
        peer_time, peer_loglik = map(float, answer.split())
        loglik = json.loads(fit())["loglik"]
        assert abs(loglik - peer_loglik) < LOGLIK_TOLERANCE, f"{text}: {loglik} and {peer_loglik}"
        report(f"{text}, {rows} rows", own_time, {peer: peer_time}, target)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
