"""Prints extended_beta.csv: the log-density and its derivatives, by differences. Needs mpmath."""

from functools import partial

import mpmath as mp

mp.mp.dps = 90
NODES, WEIGHTS = mp.gauss_quadrature(20, "laguerre")
STEP = mp.mpf(10) ** -20
POINTS = [
    (0.5, 5, 0.1),
    (0.3, 0.1, 1e-4),
    (0.8, 0.1, 10),
    (0.25, 4, 1),
    (0.001, 30, 0.01),
    (0.6, 200, 0.3),
    (0.05, 3000, 0.02),
    (0.3, 1e5, 1e-4),
    (0.3, 1e5, 0.3),
    (0.55, 1e5, 10),
    (1e-5, 1e5, 1e-4),
]


def lower_tail(a: mp.mpf, b: mp.mpf, x: mp.mpf) -> mp.mpf:
    """mpmath's own series is slow at large shapes, where the classical continued fraction is not."""
    if a + b < 100:
        return mp.betainc(a, b, 0, x, regularized=True)
    if x > (a + 1) / (a + b + 2):
        return 1 - lower_tail(b, a, 1 - x)
    value, c, d = mp.mpf(1), mp.mpf(1), mp.mpf(0)
    for n in range(1, 10**6):
        m = n // 2
        term = x * (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) / ((a + n - 1) * (a + n))
        c, d = 1 + term / c, 1 / (1 + term * d)
        value *= c * d
        if n % 2 and abs(c * d - 1) < 1e-70:
            return x**a * (1 - x) ** b / (a * mp.beta(a, b) * value)
    raise ArithmeticError("the continued fraction does not converge")


def log_density(y: mp.mpf, mu: mp.mpf, phi: mp.mpf, nu: mp.mpf) -> mp.mpf:
    a, b = mu * phi, (1 - mu) * phi

    def given(u: mp.mpf) -> mp.mpf:
        z = (y + u) / (1 + 2 * u)
        if y in (0, 1):
            return lower_tail(b, a, 1 - z) if y else lower_tail(a, b, z)
        return z ** (a - 1) * (1 - z) ** (b - 1) / (mp.beta(a, b) * (1 + 2 * u))

    return mp.log(sum(weight * given(nu * node) for node, weight in zip(NODES, WEIGHTS, strict=True)))


def shifted(y: float, point: tuple[float, ...], step: mp.mpf, *moved: int) -> mp.mpf:
    """The log-density after a step in each parameter that `moved` numbers."""
    return log_density(mp.mpf(y), *(mp.mpf(x) + step * moved.count(k) for k, x in enumerate(point)))


print("y,mu,phi,nu,value,mu,phi,nu,mu_mu,mu_phi,phi_phi,mu_nu,phi_nu,nu_nu")
for point in POINTS:
    for y in (0, 1e-9, 0.3, 0.97, 1):
        at = partial(shifted, y, point)
        value = at(0)
        up, down = ([at(step, k) for k in range(3)] for step in (STEP, -STEP))
        own = [up[k] + down[k] - 2 * value for k in range(3)]
        row = [value] + [(up[k] - down[k]) / (2 * STEP) for k in range(3)]
        for k in range(3):
            for j in range(k):
                row.append((at(STEP, j, k) + at(-STEP, j, k) - 2 * value - own[j] - own[k]) / (2 * STEP**2))
            row.append(own[k] / STEP**2)
        print(y, *point, *(mp.nstr(x, 17) for x in row), sep=",")
