"""Writes calls.json: roots and integrals with their derivatives to third order, by mpmath."""

import json
from pathlib import Path

import mpmath as mp

mp.mp.dps = 40
ORDERS = [(i, n - i) for n in range(4) for i in range(n, -1, -1)]

CASES = [
    (
        "solve(a*log(10/s) + 10 - s == 4*b, s in (0, 10))",
        lambda a, b: a * mp.lambertw(10 / a * mp.exp((10 - 4 * b) / a)),
    ),
    (
        "solve(x - a*sin(x)/2 == b, x in (0, 7))",
        lambda a, b: mp.findroot(lambda x: x - a * mp.sin(x) / 2 - b, 1.3),
    ),
    ("solve(sin(50*a*x) == b, x in (0, inf))", lambda a, b: mp.asin(b) / (50 * a)),
    ("solve(digamma(a*x) == b, x in (0, inf))", lambda a, b: mp.findroot(lambda x: mp.digamma(a * x) - b, 2)),
    (
        "solve(dnorm((x - 500)/(a/100)) == b/9, x in (-inf, inf))",
        lambda a, b: 500 - a / 100 * mp.sqrt(-2 * mp.log(b / 9 * mp.sqrt(2 * mp.pi))),
    ),
    ("solve(integral(exp(-b*t), t in (0, x)) == a, x in (0, inf))", lambda a, b: -mp.log(1 - a * b) / b),
    ("integral(t^(b - 1)*exp(-a*t), t in (0, inf))", lambda a, b: mp.gamma(b) / a**b),
    ("integral(t^a*exp(-t), t in (b, a + 3*b))", lambda a, b: mp.gammainc(a + 1, b, a + 3 * b)),
    ("integral(t^a*(1 - t)^(b + 1), t in (0, 1))", lambda a, b: mp.beta(a + 1, b + 2)),
    ("integral(max(a*exp(-t) - b, 0), t in (0, inf))", lambda a, b: a - b + b * mp.log(b / a)),
    (
        "integral(abs(a*sin(t) - b), t in (0, 2*pi))",
        lambda a, b: 4 * (mp.sqrt(a * a - b * b) + b * mp.asin(b / a)),
    ),
    ("integral(exp(b*t)*(t^2 < a), t in (3, -3))", lambda a, b: -2 * mp.sinh(b * mp.sqrt(a)) / b),
    ("integral(pnorm(a + b*t)*dnorm(t), t in (-inf, inf))", lambda a, b: mp.ncdf(a / mp.sqrt(1 + b * b))),
    (
        "integral(solve(s^3 == a + b*t, s in (0, inf)), t in (0, 2))",
        lambda a, b: 3 / (4 * b) * (mp.cbrt(a + 2 * b) ** 4 - mp.cbrt(a) ** 4),
    ),
    (
        "qnorm(b/a) + asin(b)*acos(b/a)",
        lambda a, b: mp.sqrt(2) * mp.erfinv(2 * b / a - 1) + mp.asin(b) * mp.acos(b / a),
    ),
    (
        "asinh(-30*a*b) + atan2(a, -b) + floor(a)*b + ceil(a)",
        lambda a, b: mp.asinh(-30 * a * b) + mp.atan2(a, -b) + b + 2,
    ),
    ("lambert_w(a - 2*b) + exprel(a*b)", lambda a, b: mp.lambertw(a - 2 * b) + mp.expm1(a * b) / (a * b)),
]

AT = (1.25, 0.75)
cases = [
    {"text": text, "derivatives": [float(mp.diff(function, AT, order).real) for order in ORDERS]}
    for text, function in CASES
]
Path(__file__).with_suffix(".json").write_text(json.dumps({"at": AT, "cases": cases}, indent=1) + "\n")
