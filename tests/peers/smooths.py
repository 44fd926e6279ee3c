"""Times smooths beside mgcv, and smooths and series as they grow: `python3 tests/peers/smooths.py BREG`.

R's time is that of one fit in a running session. breg's is that of its whole process. Both run on one core.
"""

import json
import math
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from random import Random

from measure import INPUTS, on_one_core, output, peak_bytes, report, seconds, shown

# mgcv weighs the rows of a beta by another information, and `bam` selects smoothness by a working model.
EDF_TOLERANCE = 0.2
SMOOTHS = "logit(mu) = b0 + f(a) + g(b) + h(c); smooth f(a), g(b), h(c)"
FINE_SMOOTHS = "logit(mu) = b0 + f(a) + g(b) + h(c); smooth f(a) knots 100, g(b) knots 100, h(c) knots 100"
SERIES = "logit(mu) = b0 + u[t]; random u[t] along t"


def draw(random: Random, logit: float) -> str:
    mean = 1 / (1 + math.exp(-logit))
    return f"{min(max(random.betavariate(20 * mean, 20 * (1 - mean)), 1e-6), 1 - 1e-6):.6g}"


def smooth_rows(rows: int) -> Iterable[str]:
    random = Random(1)
    yield "y,a,b,c"
    for _ in range(rows):
        a, b, c = (random.random() for _ in range(3))
        logit = math.sin(6 * a) + 2 * (b - 0.5) ** 2 + 0.5 * math.exp(-20 * (c - 0.4) ** 2)
        yield f"{draw(random, logit)},{a:.6f},{b:.6f},{c:.6f}"


def series_rows(rows: int) -> Iterable[str]:
    random, effect = Random(1), 0.0
    yield "y,t"
    for time in range(rows):
        effect = 0.8 * effect + 0.3 * random.gauss(0, 1)
        yield f"{draw(random, effect)},{time}"


def command(breg: Path, text: str, make: Callable[[int], Iterable[str]], rows: int) -> list[object]:
    """Writes a model and its table, and returns the command that fits them. Its last word is the table."""
    table, model = INPUTS / f"{make.__name__}-{rows}.csv", INPUTS / f"{make.__name__}.breg"
    table.write_text("\n".join(make(rows)) + "\n")
    model.write_text(f"y ~ beta(mu, phi); {text}; param b0\n")
    return [breg, "fit", model, "--threads=1", "--format=json", "--data", table]


def main(breg: Path) -> None:
    INPUTS.mkdir(parents=True, exist_ok=True)
    for rows, peers, target in [(10_000, ["gam"], 10), (1_000_000, ["bam", "discrete"], 1)]:
        words = command(breg, SMOOTHS, smooth_rows, rows)
        own = [smooth["edf"] for smooth in json.loads(output(*words))["smooths"].values()]
        times = {}
        with on_one_core():
            for peer in peers:
                answer = output("Rscript", Path(__file__).with_suffix(".R"), peer, words[-1])
                times[peer], *theirs = map(float, answer.split())
                assert math.dist(own, theirs) < EDF_TOLERANCE, f"{peer}: {own} and {theirs}"
            report(f"three smooths, {rows} rows", seconds(partial(output, *words), tries=2), times, target)
    growth = [
        ("three smooths", SMOOTHS, smooth_rows, [10_000, 100_000, 1_000_000]),
        ("three smooths of 100 knots", FINE_SMOOTHS, smooth_rows, [10_000]),
        ("one series", SERIES, series_rows, [10_000, 100_000, 1_000_000]),
    ]
    for work, text, make, sizes in growth:
        for rows in sizes:
            words = command(breg, text, make, rows)
            with on_one_core():
                time, memory = seconds(partial(output, *words), tries=1), peak_bytes(*words)
            print(f"{work}, {rows:,} rows: {shown(time)}; peak memory {memory / 1e6:.0f} MB", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
