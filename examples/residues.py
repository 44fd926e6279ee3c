"""Write residues.csv, simulated from the model in residues.breg."""

import math
import random
from pathlib import Path

SEED = 1
DAYS = [0, 3, 7, 14, 21, 28, 35]
PLOTS = 4
DETECTION_LIMIT = 0.05
# The true parameters, under their names in the model.
B0, RATE, SIGMA = 0.7, 0.12, 0.4


def main() -> None:
    rng = random.Random(SEED)
    lines = ["day,residue"]
    for day in DAYS:
        for _ in range(PLOTS):
            residue = math.exp(rng.gauss(B0 - RATE * day, SIGMA))
            cell = f"<{DETECTION_LIMIT}" if residue <= DETECTION_LIMIT else f"{residue:.3g}"
            lines.append(f"{day},{cell}")
    Path(__file__).with_name("residues.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
