"""Write the CSV files beside this script from mpmath at 50 digits: `python reference.py`."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement
from pathlib import Path

import mpmath as mp

mp.mp.dps = 50
Row = tuple[float, ...]
SHAPES = [1e-4, 0.03, 0.9, 2.5, 40.2, 100.5, 3e4, 1e9]


def beta_row(a: float, b: float, logit: float) -> Row:
    """Integrate the density of logit y away from its mode, in panels that double in width."""
    p, q, t = mp.mpf(a), mp.mpf(b), mp.mpf(logit)

    def kernel(s: mp.mpf) -> mp.mpf:
        return -p * mp.log1p(mp.exp(-s)) - q * mp.log1p(mp.exp(s))

    y, top = 1 / (1 + mp.exp(-t)), kernel(t)
    slope = p - (p + q) * y
    edges = [t, t - mp.sign(slope) / (1 + abs(slope) + mp.sqrt((p + q) * y * (1 - y)))]
    while kernel(edges[-1]) > top - 80:
        edges.append(2 * edges[-1] - t)
    area, error = mp.quad(lambda s: mp.exp(kernel(s) - top), sorted(edges), error=True)
    assert error < 1e-25 * area
    log_density = top - mp.log(mp.beta(p, q))
    outer = log_density + mp.log(area)
    inner = mp.log1p(-mp.exp(outer))
    lower, upper = (outer, inner) if slope > 0 else (inner, outer)
    return a, b, logit, lower, upper, log_density


def beta_rows() -> Iterator[Row]:
    """Points across each distribution. The tests mirror them to cover a > b."""
    for a, b in combinations_with_replacement(SHAPES, 2):
        middle, spread = (
            math.log((a + 1) / (b + 1)),
            math.sqrt(1 / (a + 1) + 1 / (b + 1)),
        )
        logits = [middle + z * spread for z in (-4.2, -1.3, -0.05, 0.05, 3.8, 12)]
        for logit in [*logits, -2000]:
            yield beta_row(a, b, float(f"{logit:.8g}"))


def quantile(log_p: mp.mpf) -> mp.mpf:
    if log_p > -mp.log(2):
        return -quantile(mp.log(-mp.expm1(log_p)))
    return mp.findroot(lambda x: mp.log(mp.ncdf(x)) / log_p - 1, -mp.sqrt(-2 * log_p))


def normal_rows() -> Iterator[Row]:
    for x in (-37.3, -29.9, -12.7, -5.1, -1.01, -0.3, 0, 1e-9, 0.8, 2.2, 8.1):
        yield x, mp.npdf(x), mp.ncdf(x)


def chi_squared_rows() -> Iterator[Row]:
    for df in (0.01, 1, 2, 3, 10, 57, 250, 1e4):
        for x in (
            1e-12,
            0.3 * df,
            df + 1.9,
            df + 2.1,
            df + 8 * round(df**0.5, 1),
            df + 1200,
        ):
            yield x, df, mp.gammainc(mp.mpf(df) / 2, mp.mpf(x) / 2, regularized=True)


def student_rows() -> Iterator[Row]:
    for df in (0.05, 0.7, 1, 2.3, 10, 34.27, 500, 1e6, 1e12):
        n, half = mp.mpf(df), mp.mpf(0.5)
        for t in (-1e250, -1e30, -3e3, -30, -6.5, -2.1, -0.6, -1e-5):
            square = mp.mpf(t) ** 2
            density = (1 + square / n) ** (-(n + 1) / 2) / mp.sqrt(n)
            if density > 1e-300:
                outer = mp.exp(beta_row(n / 2, half, mp.log(n / square))[3])
                yield t, df, density / mp.beta(n / 2, half), outer / 2


def f_rows() -> Iterator[Row]:
    for df1 in (0.4, 1, 4, 150):
        for df2 in (0.6, 8.07, 300, 1e9):
            for x in (1e-6, 0.9, 3.2, 1e6 if df2 < 10 else 9):
                logit = mp.log(mp.mpf(df2) / df1 / x)
                yield x, df1, df2, mp.exp(beta_row(df2 / 2, df1 / 2, logit)[3])


def write(name: str, header: str, rows: Iterable[Row]) -> None:
    lines = [header, *(",".join(repr(float(value)) for value in row) for row in rows)]
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


def main() -> None:
    small = [5e-324, 1e-300, 1e-190, 1e-50, 1e-9, 0.001, 0.025, 0.2, 0.2499]
    central = [0.25, 0.3, 0.499999999, 0.6, 0.75, 0.7501, 0.975, 1 - 1e-15]
    logs = [
        -1e25,
        -1e19,
        -1e9,
        -1e4,
        -750,
        -455,
        -450,
        -20,
        -1.5,
        -1.3,
        -0.3,
        -0.2,
        -1e-20,
        -1e-300,
    ]
    write("normal.csv", "x,density,lower", normal_rows())
    write("qnorm.csv", "p,x", ((p, quantile(mp.log(p))) for p in small + central))
    write("qnorm-log.csv", "log_p,x", ((v, quantile(mp.mpf(v))) for v in logs))
    write("chi-squared.csv", "x,df,upper", chi_squared_rows())
    write("student.csv", "t,df,density,lower", student_rows())
    write("f.csv", "x,df1,df2,upper", f_rows())
    write("beta.csv", "a,b,logit,log_lower,log_upper,log_density_of_logit", beta_rows())


if __name__ == "__main__":
    main()
