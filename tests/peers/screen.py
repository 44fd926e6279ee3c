"""A screen of four-parameter logistic curves with no start values, beside R's `nls` with `SSfpl`."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from measure import BREG, INPUTS, on_one_core, output, report, seconds

CURVES = 500
LOG_DOSES = np.repeat(np.linspace(-3.5, 3.5, 8), 3)
NOISE = 5.0
MODEL = """y ~ normal(mu, sigma)
mu = logistic4(x, bottom, top, mid, width)
param bottom, top, mid, width
"""
# Two log-likelihoods of one maximum differ by less than this.
ROUNDING = 1e-8


def simulated() -> pd.DataFrame:
    random, curves = np.random.default_rng(4), []
    for curve in range(CURVES):
        bottom, top = random.normal([5, 95], 5)
        mid, width = random.uniform([-1.5, 0.4], [1.5, 1.2])
        mean = bottom + (top - bottom) / (1 + np.exp((mid - LOG_DOSES) / width))
        curves.append(pd.DataFrame({"curve": curve, "x": LOG_DOSES, "y": random.normal(mean, NOISE)}))
    return pd.concat(curves)


def screen() -> None:
    table, model = INPUTS / "screen.csv", INPUTS / "screen.breg"
    simulated().to_csv(table, index=False)
    model.write_text(MODEL)
    flags = ["--by=curve", "--estimator=ml", "--threads=1", "--format=json"]

    def fit() -> bytes:
        # A curve with no maximum makes the exit status 1.
        return subprocess.run([BREG, "fit", model, "--data", table, *flags], capture_output=True).stdout

    with on_one_core():
        peer_time, *peer = map(float, output("Rscript", Path(__file__).with_suffix(".R"), table).split())
        own_time = seconds(fit, 10)
    own = np.full(CURVES, -np.inf)
    for group in json.loads(fit())["groups"]:
        own[int(group["level"])] = group.get("loglik", -np.inf)
    lower = np.flatnonzero(own < np.array(peer) - ROUNDING)
    assert not len(lower), f"nls finds a higher likelihood on curves {lower}"
    work = f"{CURVES} four-parameter curves of {len(LOG_DOSES)} rows by --by, whole process, one thread"
    report(work, own_time, {"nls with SSfpl": peer_time}, 30)
    print(f"  breg fits {np.isfinite(own).sum()} and nls {np.isfinite(peer).sum()}; none is lower in breg")
