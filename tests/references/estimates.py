"""Computes the values in each model's .json with mpmath, and compares them with those in the file.

It shares no code with breg: each model is written again below, and its derivatives are central
differences at 40 digits. Scoring starts from the stored estimates. With `--write` it starts from rough
values instead, which takes minutes, and rewrites the files.

A row's log-density is linear in T = (log y, log(1 - y)), with the beta's shapes as coefficients. So the
score, the information and the bias need only the shapes' derivatives and the cumulants of T.
"""

import csv
import functools
import itertools
import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mpmath as mp

mp.mp.dps = 40
FOLDER = Path(__file__).parent
EXAMPLES = FOLDER / "../../examples"
STEP = mp.mpf("1e-10")
# This relative difference is a hundredth of what the tests allow.
AGREEMENT = 1e-8

Row = dict[str, Any]
Function = Callable[[Sequence[Any], Row], Sequence[Any]]


@dataclass
class Model:
    data: Path
    # The mean and the precision of a row.
    parameters: Function
    start: Sequence[float]
    response: str = "y"
    weight: str | None = None


def inv_logit(eta: Any) -> Any:
    return 1 / (1 + mp.exp(-eta))


def by_batch(b: Sequence[Any], row: Row) -> Any:
    batch = int(row["batch"])
    return b[0] + (b[batch] if batch < 10 else 0) + b[10] * row["temp"]


BATCHES = [-6, 1.6, 1.3, 1.6, 1, 1.1, 1, 0.5, 0.5, 0.4, 0.01]
MODELS = {
    "calendar-years": Model(
        FOLDER / "eight.csv",
        lambda b, r: (inv_logit(b[0] + b[1] * r["year"]), mp.exp(b[2])),
        [-1007, 0.5, 5],
    ),
    "case-weights": Model(
        FOLDER / "eight.csv",
        lambda b, r: (inv_logit(b[0] + b[1] * r["x"]), mp.exp(b[2])),
        [-2, 0.5, 5],
        weight="w",
    ),
    "cauchit-link": Model(
        FOLDER / "eight.csv",
        lambda b, r: (0.5 + mp.atan(b[0] + b[1] * r["x"]) / mp.pi, mp.exp(b[2])),
        [-40, 9, 4],
        response="step",
    ),
    "constant-precision": Model(
        EXAMPLES / "gasoline.csv",
        lambda b, r: (inv_logit(by_batch(b, r)), b[11]),
        [*BATCHES, 100],
        response="yield",
    ),
    "gasoline": Model(
        EXAMPLES / "gasoline.csv",
        lambda b, r: (inv_logit(by_batch(b, r)), mp.exp(b[11] + b[12] * r["temp"])),
        [*BATCHES, 1, 0.01],
        response="yield",
    ),
    "loglog-link": Model(
        EXAMPLES / "gasoline.csv",
        lambda b, r: (mp.exp(-mp.exp(-by_batch(b, r))), mp.exp(b[11])),
        [*(value / 2 for value in BATCHES), 5],
        response="yield",
    ),
    "low-precision": Model(FOLDER / "u-shaped.csv", lambda b, r: (inv_logit(b[0]), b[1]), [0, 0.4]),
    "powers": Model(
        EXAMPLES / "power.csv",
        lambda b, r: (
            inv_logit(b[0] + b[1] * r["x1"] + r["x2"] ** b[2]),
            mp.exp(b[3] + b[4] * r["x1"] + r["x2"] ** b[5]),
        ),
        [1.5, 0.5, 2, 1.7, 0.7, 3],
    ),
    "products": Model(
        FOLDER / "product-40.csv",
        lambda b, r: (inv_logit(b[0] * r["x"] ** b[1]), b[2] * r["x"] ** b[3]),
        [0.7, 0.5, 100, 1],
    ),
    "shared-exponent": Model(
        EXAMPLES / "dose.csv",
        lambda b, r: (inv_logit(b[0] + b[1] * r["dose"] ** b[2]), mp.exp(b[3] + b[4] * r["dose"] ** b[2])),
        [-2, 1, 0.5, 4, 0],
    ),
    "start-near-an-edge": Model(
        FOLDER / "eight.csv",
        lambda b, r: (inv_logit(b[0] + b[1] * mp.log(r["x"] - b[2])), mp.exp(b[3])),
        [-1, 1, 0.5, 5],
        response="concave",
    ),
    "zero-doses": Model(
        EXAMPLES / "dose.csv",
        lambda b, r: (inv_logit(b[0] + b[1] * r["dose"] ** b[2]), mp.exp(b[3])),
        [-2, 1, 0.5, 4],
    ),
}


def jacobian(function: Function, at: Any, row: Row) -> Any:
    """A row for each of the function's two values, and a column for each parameter."""
    result = mp.matrix(2, len(at))
    for r in range(len(at)):
        step = STEP * mp.matrix(mp.unitvector(len(at), r + 1))
        above, below = function(at + step, row), function(at - step, row)
        result[:, r] = (mp.matrix(above) - mp.matrix(below)) / (2 * STEP)
    return result


def curvature(function: Function, at: Any, row: Row, directions: Sequence[Any]) -> Any:
    """tr(H V) for the Hessian H of each of the function's values, where V sums d dᵀ over the directions."""
    centre = mp.matrix(function(at, row))
    total = mp.matrix(2, 1)
    for direction in directions:
        above, below = function(at + STEP * direction, row), function(at - STEP * direction, row)
        total += (mp.matrix(above) - 2 * centre + mp.matrix(below)) / STEP**2
    return total


@functools.lru_cache
def polygamma(order: int, x: Any) -> Any:
    return mp.psi(order, x)


def cumulant(shapes: Sequence[Any], *indices: int) -> Any:
    """A joint cumulant of T, which is a derivative of log B(p, q)."""
    order = len(indices) - 1
    own = polygamma(order, shapes[indices[0]]) if len(set(indices)) == 1 else 0
    return own - polygamma(order, sum(shapes))


class Likelihood:
    def __init__(self, model: Model) -> None:
        self.model = model
        with model.data.open() as file:
            self.rows = [{name: mp.mpf(cell) for name, cell in row.items()} for row in csv.DictReader(file)]

    def shapes(self, at: Sequence[Any], row: Row) -> Sequence[Any]:
        mu, phi = self.model.parameters(at, row)
        return mu * phi, (1 - mu) * phi

    def weight(self, row: Row) -> Any:
        return row[self.model.weight] if self.model.weight else 1

    def statistics(self, row: Row) -> Any:
        y = row[self.model.response]
        return mp.matrix([mp.log(y), mp.log(1 - y)])

    def loglik(self, at: Any) -> Any:
        total = 0
        for row in self.rows:
            p, q = self.shapes(at, row)
            if mp.im(p) or min(p, q) <= 0:
                return -mp.inf
            logs = self.statistics(row)
            total += self.weight(row) * ((p - 1) * logs[0] + (q - 1) * logs[1] - mp.log(mp.beta(p, q)))
        return total

    def expansion(self, at: Any) -> tuple[Any, Any, Any]:
        """The score, the inverse V of the expected information, and the first-order bias.

        With a row's Jacobian J and the cumulants K₂ and K₃ of T, the bias is
        -½ V Σ Jᵀ (K₃[J V Jᵀ] + K₂ tr(H V)).
        """
        pair = range(2)
        score = mp.matrix(len(at), 1)
        information = mp.matrix(len(at))
        parts = []
        for row in self.rows:
            shapes = self.shapes(at, row)
            slopes = jacobian(self.shapes, at, row)
            second = mp.matrix([[cumulant(shapes, a, b) for b in pair] for a in pair])
            mean = mp.matrix([cumulant(shapes, a) for a in pair])
            score += self.weight(row) * slopes.T * (self.statistics(row) - mean)
            information += self.weight(row) * slopes.T * second * slopes
            parts.append((row, shapes, slopes, second))
        covariance = information**-1
        root = mp.cholesky(covariance, tol=mp.mpf("1e-25"))
        directions = [root[:, r] for r in range(len(at))]
        adjustment = mp.matrix(len(at), 1)
        for row, shapes, slopes, second in parts:
            spread = slopes * covariance * slopes.T
            inner = second * curvature(self.shapes, at, row, directions)
            for a, b, c in itertools.product(pair, repeat=3):
                inner[a] += cumulant(shapes, a, b, c) * spread[b, c]
            adjustment += self.weight(row) * slopes.T * inner / 2
        return score, covariance, -covariance * adjustment

    def solve(self, at: Any, is_firth: bool) -> Any:
        """Fisher scoring, for the root of the score or of Firth's adjusted score."""
        for _ in range(2000):
            score, covariance, bias = self.expansion(at)
            step = covariance * score - bias * is_firth
            if all(abs(step[r]) < 1e-11 * mp.sqrt(covariance[r, r]) for r in range(len(at))):
                return at
            while not is_firth and self.loglik(at + step) < self.loglik(at):
                step /= 2
            at = at + step
        raise RuntimeError("scoring did not converge")

    def fitted(self, at: Any, bias: Any = None, covariance: Any = None) -> dict[str, list[Any]]:
        """Each row's mean and precision, less the biases that the estimate's `bias` implies, if given."""
        values = []
        for row in self.rows:
            own = mp.matrix(self.model.parameters(at, row))
            if bias is not None:
                root = mp.cholesky(covariance, tol=mp.mpf("1e-25"))
                directions = [root[:, r] for r in range(len(at))]
                own -= jacobian(self.model.parameters, at, row) * bias
                own -= curvature(self.model.parameters, at, row, directions) / 2
            values.append(own)
        return {"mu": [own[0] for own in values], "phi": [own[1] for own in values]}

    def results(self, at: Any, fitted: dict[str, list[Any]]) -> dict[str, Any]:
        covariance = self.expansion(at)[1]
        errors = [mp.sqrt(covariance[r, r]) for r in range(len(at))]
        return {"estimate": list(at), "std_error": errors, "fitted": fitted}

    def estimators(self, names: Sequence[str], starts: dict[str, Any]) -> dict[str, Any]:
        maximum = self.solve(mp.matrix(starts.get("ml", self.model.start)), is_firth=False)
        _, covariance, bias = self.expansion(maximum)
        found = {"ml": {**self.results(maximum, self.fitted(maximum)), "loglik": self.loglik(maximum)}}
        if "cox-snell" in names:
            found["cox-snell"] = self.results(maximum - bias, self.fitted(maximum, bias, covariance))
        if "firth" in names:
            root = self.solve(mp.matrix(starts.get("firth", maximum)), is_firth=True)
            found["firth"] = self.results(root, self.fitted(maximum, maximum - root, covariance))
        return found


def largest_difference(found: Any, stored: Any) -> float:
    if isinstance(stored, dict):
        return max(largest_difference(found[key], own) for key, own in stored.items())
    if isinstance(stored, list):
        return max(largest_difference(*both) for both in zip(found, stored, strict=True))
    return float(abs(found / stored - 1))


def main() -> None:
    rewrites = "--write" in sys.argv
    agrees = True
    for name, model in MODELS.items():
        path = FOLDER / f"{name}.json"
        stored = json.loads(path.read_text())
        starts = {key: own["estimate"] for key, own in stored["estimators"].items() if not rewrites}
        found = Likelihood(model).estimators(stored["estimators"], starts)
        difference = largest_difference(found, stored["estimators"])
        print(f"{name}: the largest relative difference is {difference:.1e}", flush=True)
        agrees &= difference < AGREEMENT
        if rewrites:
            stored["estimators"] = found
            path.write_text(json.dumps(stored, default=lambda value: float(mp.nstr(value, 12))) + "\n")
    sys.exit(not agrees)


if __name__ == "__main__":
    main()
