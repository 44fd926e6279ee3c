"""Writes tail_shapes.json: the log of the incomplete beta, with derivatives in its shapes, by mpmath."""

import json
from itertools import product
from pathlib import Path
from typing import Any

import mpmath as mp

mp.mp.dps = 90
SHAPES = [0.01, 0.7, 30, 1e6]
# How far x is from the mean, in standard deviations of its logit.
DISTANCES = [-6, -0.5, 1, 6]
STEP = mp.mpf(10) ** -18


def log_lower_beta(x: Any, a: Any, b: Any) -> Any:
    """By the continued fraction, on the side where it is quick."""
    if x > (a + 1) / (a + b + 2):
        return mp.log1p(-mp.exp(log_lower_beta(1 - x, b, a)))
    tail = mp.mpf(1)
    for m in range(1500 if min(a, b) > 100 else 300, 0, -1):
        tail = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / tail
        tail = 1 + m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)) / tail
    front = a * mp.log(x) + b * mp.log1p(-x) + mp.loggamma(a + b) - mp.loggamma(a) - mp.loggamma(b)
    return front - mp.log(a * (1 - (a + b) * x / (a + 1) / tail))


def case(a: float, b: float, distance: float) -> dict[str, Any]:
    logit = mp.log(a / b) + distance * mp.sqrt(1 / a + 1 / b)
    x = float(1 / (1 + mp.exp(-max(min(logit, 25), -25))))
    shapes = [mp.mpf(a), mp.mpf(b)]

    def moved(i: int, j: int) -> Any:
        return log_lower_beta(mp.mpf(x), shapes[0] * (1 + i * STEP), shapes[1] * (1 + j * STEP))

    at = {steps: moved(*steps) for steps in product([-1, 0, 1], repeat=2)}
    derivatives = [
        at[0, 0],
        (at[1, 0] - at[-1, 0]) / (2 * STEP * a),
        (at[0, 1] - at[0, -1]) / (2 * STEP * b),
        (at[1, 0] - 2 * at[0, 0] + at[-1, 0]) / (STEP * a) ** 2,
        (at[1, 1] - at[1, -1] - at[-1, 1] + at[-1, -1]) / (4 * STEP**2 * a * b),
        (at[0, 1] - 2 * at[0, 0] + at[0, -1]) / (STEP * b) ** 2,
    ]
    return {"x": x, "shapes": [a, b], "derivatives": [float(own) for own in derivatives]}


cases = [json.dumps(case(*own)) for own in product(SHAPES, SHAPES, DISTANCES)]
Path(__file__).with_suffix(".json").write_text("[\n" + ",\n".join(cases) + "\n]\n")
