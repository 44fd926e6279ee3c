"""What a predictor costs when `solve` finds it, as a ratio to the same curve in closed form."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import BREG, INPUTS, in_turns, on_one_core, shown
from scipy.special import lambertw

ROWS = 200_000
# The response, its curve as a root and in closed form, and the coefficients.
CURVES = [
    (
        "progress",
        "solve(km*log(10/s) + 10 - s == v*t, s in (0, 10))",
        "km*lambert_w(10/km*exp((10 - v*t)/km))",
        "km in (0, inf) = 2.5, v = 1.8",
    ),
    ("decay", "solve(log(a/s) == k*t, s in (0, inf))", "a*exp(-k*t)", "a = 9, k = 0.25"),
    ("rate", "solve(k*s/(a - s) == t, s in (0, a))", "a*t/(k + t)", "a = 4, k = 1.5"),
]


def fit(model: Path, table: Path) -> None:
    subprocess.run([BREG, "fit", model, "--data", table, "--threads=1"], check=True, capture_output=True)


def implicit() -> None:
    random, table = np.random.default_rng(1), INPUTS / "implicit.csv"
    t = random.uniform(0.1, 10, ROWS)
    means = {
        "progress": 3 * lambertw(10 / 3 * np.exp((10 - 2 * t) / 3)).real,
        "decay": 10 * np.exp(-0.3 * t),
        "rate": 5 * t / (2 + t),
    }
    responses = {name: random.normal(mean, 0.1) for name, mean in means.items()}
    pd.DataFrame({"t": t, **responses}).round(5).to_csv(table, index=False)
    models = [INPUTS / "implicit.breg", INPUTS / "closed.breg"]
    for response, *forms, coefficients in CURVES:
        for model, form in zip(models, forms, strict=True):
            model.write_text(f"{response} ~ normal(mu, sigma)\nmu = {form}\nparam {coefficients}\n")
        with on_one_core():
            solved, closed = in_turns([partial(fit, model, table) for model in models], 3)
        print(f"{forms[0]}, {ROWS} rows, whole process, one thread")
        print(f"  {shown(solved)}; in closed form {shown(closed)}; ratio {solved / closed:.1f}, limit 15")
