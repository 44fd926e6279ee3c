"""Write the covariates of the paper's two simulation designs, which it does not publish."""

import random
from pathlib import Path

# The first seed, counting from 0, for which the smallest x in second-40.csv lies between
# 0.009 and 0.011. The precision 100*x^2 then falls to about 0.01, the design's hard case.
SEED = 40
SIZES = (20, 40, 60)


def tables(seed: int) -> dict[str, list[str]]:
    """The lines of each file, by name. Each size is drawn afresh."""
    rng = random.Random(seed)
    files = {}
    for n in SIZES:
        first = [f"{rng.gauss(0, 1):.6g},{rng.uniform(1, 2):.6g}" for _ in range(n)]
        second = [f"{rng.expovariate(1):.6g}" for _ in range(n)]
        files[f"first-{n}.csv"] = ["x1,x2", *first]
        files[f"second-{n}.csv"] = ["x", *second]
    return files


def main() -> None:
    for name, lines in tables(SEED).items():
        Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
