"""Write meadow.csv, simulated from the model in meadow.breg."""

import math
import random
from pathlib import Path

SEED = 2
PLOTS = 30
MONTHS = 12
# The true parameters, under their names in the model.
B0, PHI, SD, RHO = -0.5, 25, 0.35, 0.8


def main() -> None:
    rng = random.Random(SEED)
    lines = ["plot,elevation,month,cover"]
    for plot in range(1, PLOTS + 1):
        elevation = rng.randrange(200, 1800, 10)
        effect = rng.gauss(0, SD)
        for month in range(1, MONTHS + 1):
            curve = 1.6 * math.exp(-(((elevation - 800) / 400) ** 2)) - 0.7
            season = -0.6 * math.cos(2 * math.pi * (month - 1) / MONTHS)
            mu = 1 / (1 + math.exp(-(B0 + curve + season + effect)))
            lines.append(f"{plot},{elevation},{month},{rng.betavariate(mu * PHI, (1 - mu) * PHI):.3f}")
            effect = RHO * effect + math.sqrt(1 - RHO**2) * rng.gauss(0, SD)
    Path(__file__).with_name("meadow.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
