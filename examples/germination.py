"""Write germination.csv, simulated from the model in germination.breg."""

import math
import random
from pathlib import Path

SEED = 1
TRAYS_PER_TREATMENT = 50
# The true parameters, under their names in the model.
B0, B1 = -0.3, 0.12
B = {"control": 0.0, "chilled": 0.8, "soaked": 0.4}
T0, Z0, C0, C1 = 2.7, -1.2, 0.0, 0.25


def inv_logit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


def germinated(rng: random.Random, treatment: str, temp: float) -> float:
    warmth = temp - 20
    if rng.random() < inv_logit(Z0):
        return float(rng.random() < inv_logit(C0 + C1 * warmth))
    mu, phi = inv_logit(B0 + B[treatment] + B1 * warmth), math.exp(T0)
    return rng.betavariate(mu * phi, (1 - mu) * phi)


def main() -> None:
    rng = random.Random(SEED)
    lines = ["germinated,temp,treatment"]
    for treatment in B:
        for _ in range(TRAYS_PER_TREATMENT):
            temp = round(rng.uniform(10, 30), 1)
            lines.append(f"{germinated(rng, treatment, temp):.4g},{temp},{treatment}")
    Path(__file__).with_name("germination.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
