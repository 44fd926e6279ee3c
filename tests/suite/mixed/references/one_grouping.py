"""Fits the models of expected.json that have one grouping, and compares the results with that file.

It shares no code with breg. The effects are b = L z, where z is standard normal. Each level's integral over z
is by adaptive Gauss-Hermite quadrature, in which one node gives Laplace's approximation.
"""

import itertools
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

FOLDER = Path(__file__).parent
# The number of nodes for each effect that stands for the exact integral.
MANY_NODES = 15

Array = NDArray[Any]
# Each level's log-likelihood given z, whose last two axes are the levels and the effects.
Conditional = Callable[[Array], Array]


def log_beta_density(y: Array, mu: Array, phi: float) -> Array:
    p, q = mu * phi, (1 - mu) * phi
    constant = special.loggamma(phi) - special.loggamma(p) - special.loggamma(q)
    return np.asarray(constant + (p - 1) * np.log(y) + (q - 1) * np.log1p(-y))


def marginal(conditional: Conditional, levels: int, effects: int, nodes: int) -> float:
    axes = np.eye(effects)

    def joint(z: Array) -> Array:
        return np.asarray(conditional(z) - (z * z).sum(-1) / 2)

    def gradient(z: Array) -> Array:
        """A complex step has no error from cancellation."""
        return np.stack([joint(z + 1e-30j * axis).imag * 1e30 for axis in axes], -1)

    def information(z: Array) -> Array:
        def difference(step: Array) -> Array:
            return gradient(z - step) - gradient(z + step)

        columns = [8 * difference(3e-3 * axis) - difference(6e-3 * axis) for axis in axes]
        return np.asarray(np.stack(columns, -1) / (12 * 3e-3))

    modes = np.zeros((levels, effects))
    for _ in range(100):
        step = np.linalg.solve(information(modes), gradient(modes)[..., None])[..., 0]
        modes += step.clip(-0.5, 0.5)
        if abs(step).max() < 1e-11:
            break
    else:
        raise RuntimeError("the modes were not found")
    root = np.linalg.cholesky(np.linalg.inv(information(modes)))
    abscissae, weights = special.roots_hermitenorm(nodes)
    indices = np.array(list(itertools.product(range(nodes), repeat=effects)))
    places = abscissae[indices]
    log_weights = (np.log(weights[indices] / weights.sum()) + places**2 / 2).sum(-1)
    terms = joint(modes + np.einsum("ljk,nk->nlj", root, places)) + log_weights[:, None]
    return float(special.logsumexp(terms, axis=0).sum() + np.log(np.linalg.det(root)).sum())


def maximise(loglik: Callable[[Array], float], start: list[float]) -> tuple[Array, Array]:
    """The estimates and their standard errors, by Newton's method with differences of the fourth order."""
    at = np.array(start)
    errors = 0.1 * np.maximum(abs(at), 0.5)
    for _ in range(30):
        steps = np.diag(0.02 * errors)
        centre = loglik(at)

        def along(step: Array, at: Array = at, centre: float = centre) -> Array:
            """The first and second derivatives along a step."""
            far_below, below, above, far_above = (loglik(at + k * step) - centre for k in (-2, -1, 1, 2))
            first = 8 * (above - below) - far_above + far_below
            return np.asarray(np.array([first, 16 * (above + below) - far_above - far_below]) / 12)

        score, diagonal = np.array([along(step) for step in steps]).T
        hessian = np.diag(diagonal)
        for r, s in itertools.combinations(range(len(at)), 2):
            hessian[r, s] = hessian[s, r] = (along(steps[r] + steps[s])[1] - diagonal[r] - diagonal[s]) / 2
        change = steps @ np.linalg.solve(-hessian, score)
        errors = np.sqrt(np.diag(steps @ np.linalg.inv(-hessian) @ steps))
        at = at + change
        if abs(change / errors).max() < 1e-6:
            return at, errors
    raise RuntimeError("the maximum was not found")


def by_level(path: Path, grouping: str) -> Array:
    """A balanced table, with one line of rows for each level."""
    rows = np.genfromtxt(path, delimiter=",", names=True)
    return np.stack([rows[rows[grouping] == level] for level in np.unique(rows[grouping])])


def plates(nodes: int) -> dict[str, Any]:
    rows = by_level(FOLDER / "plates.csv", "plate")

    def loglik(at: Array) -> float:
        top, mid, slope, phi, sd_u, sd_v, correlation = at

        def conditional(z: Array) -> Array:
            u = sd_u * z[..., :1]
            v = sd_v * (correlation * z[..., :1] + np.sqrt(1 - correlation**2) * z[..., 1:])
            mu = 1 / (1 + np.exp(-top - v)) / (1 + rows["dose"] ** slope * np.exp(-slope * (mid + u)))
            return np.asarray(log_beta_density(rows["y"], mu, phi).sum(-1))

        return marginal(conditional, len(rows), 2, nodes)

    names = ["top", "mid", "slope", "phi", "sd(u)", "sd(v)", "cor(u,v)"]
    estimate, errors = maximise(loglik, [1.5, 0.6, 1.1, 60, 0.33, 0.2, 0])
    return {
        "estimate": dict(zip(names, estimate.tolist(), strict=True)),
        "std_error": dict(zip(names, errors.tolist(), strict=True)),
        "loglik": loglik(estimate),
    }


def no_spread(nodes: int) -> dict[str, Any]:
    """The best of a grid of standard deviations, with the other parameters at their maximum for each."""
    rows = by_level(FOLDER / "../../../../examples/dose.csv", "dose")

    def profile(deviation: float) -> float:
        def loglik(at: Array) -> float:
            base, mid, slope, phi = at

            def conditional(z: Array) -> Array:
                mu = 1 - (1 - base) / (1 + rows["dose"] ** slope * np.exp(-slope * (mid + deviation * z)))
                return np.asarray(log_beta_density(rows["y"], mu, phi).sum(-1))

            return marginal(conditional, len(rows), 1, nodes)

        return loglik(maximise(loglik, [0.11, 1.7, 1, 55])[0])

    loglik, deviation = max((profile(own), own) for own in (0, 0.01, 0.05, 0.1, 0.2))
    return {"estimate": {"sd(u)": deviation}, "loglik": loglik}


def main() -> None:
    fits = {"plates.breg": plates, "no-spread.breg": no_spread}
    agrees = True
    for case in json.loads((FOLDER / "expected.json").read_text()):
        if case["model"] not in fits:
            continue
        found = fits[case["model"]](case["nodes"] or MANY_NODES)
        pairs = [(found["loglik"], case["loglik"])]
        for key in ("estimate", "std_error"):
            pairs += [(found[key][name], stored) for name, stored in case.get(key, {}).items()]
        share = max(abs(value - stored) / tolerance for value, (stored, tolerance) in pairs)
        print(case["model"], json.dumps(found))
        print(f"The largest difference is {share:.1e} of its tolerance.", flush=True)
        agrees &= share < 1
    sys.exit(not agrees)


if __name__ == "__main__":
    main()
