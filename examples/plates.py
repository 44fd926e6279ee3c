"""Write plates.csv, simulated from the model in plates.breg."""

import math
import random
from pathlib import Path

SEED = 1
PLATES = 12
DOSES = [0, 0.1, 0.3, 1, 3, 10, 30]
WELLS_PER_DOSE = 2
# The true parameters, under their names in the model.
TOP, MID, SLOPE, PHI = 1.8, 0.7, 1.2, 80.0
SD_U, SD_V, COR = 0.5, 0.4, 0.4


def inv_logit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


def main() -> None:
    rng = random.Random(SEED)
    lines = ["viability,dose,plate"]
    for plate in range(1, PLATES + 1):
        shared, own = rng.gauss(0, 1), rng.gauss(0, 1)
        u = SD_U * shared
        v = SD_V * (COR * shared + math.sqrt(1 - COR**2) * own)
        for dose in DOSES:
            mu = inv_logit(TOP + v) / (1 + (dose / math.exp(MID + u)) ** SLOPE)
            for _ in range(WELLS_PER_DOSE):
                lines.append(f"{rng.betavariate(mu * PHI, (1 - mu) * PHI):.4g},{dose},P{plate:02}")
    Path(__file__).with_name("plates.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
