"""Write cover.csv, simulated from the model in cover.breg."""

import math
import random
from pathlib import Path

SEED = 1
PLOTS_PER_REGIME = 60
# The true parameters, under their names in the model.
B0, B1 = 0.5, 0.04
B = {"fenced": 0.0, "sheep": -1.1}
PHI, CUT0, CUT1 = 9.0, -2.2, 2.4


def inv_logit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


def cover(rng: random.Random, grazing: str, moisture: float) -> float:
    eta = B0 + B[grazing] + B1 * (moisture - 50)
    chance = rng.random()
    if chance > inv_logit(eta - CUT0):
        return 0.0
    if chance < inv_logit(eta - CUT1):
        return 1.0
    mu = inv_logit(eta)
    return rng.betavariate(mu * PHI, (1 - mu) * PHI)


def main() -> None:
    rng = random.Random(SEED)
    lines = ["cover,moisture,grazing"]
    for grazing in B:
        for _ in range(PLOTS_PER_REGIME):
            moisture = round(rng.uniform(10, 90))
            lines.append(f"{cover(rng, grazing, moisture):.4g},{moisture},{grazing}")
    Path(__file__).with_name("cover.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
