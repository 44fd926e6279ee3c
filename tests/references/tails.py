"""Writes tails.tsv: expressions in u, with their value and two derivatives from mpmath. It takes minutes."""

from collections.abc import Sequence
from pathlib import Path

import mpmath as mp

# Enough digits for 1 - pnorm(45) and 1 - inv_logit(800) as they are written.
mp.mp.dps = 1200
NAMES = {
    "pnorm": mp.ncdf,
    "dnorm": mp.npdf,
    "inv_logit": lambda u: 1 / (1 + mp.exp(-u)),
    "logit": lambda p: mp.log(p / (1 - p)),
    "log2": lambda x: mp.log(x, 2),
    **{name: getattr(mp, name) for name in "exp expm1 log log1p log10 sqrt erf".split()},
}
NORMAL = [-45, -38.5, -7, -2.1, -1.9, 0.5, 9, 36, 45]
FAR = [-1e8, -1e3]
LOGISTIC = [-800, -720, -40, 0.5, 40, 400, 800]
CASES: dict[str, Sequence[float]] = {
    "log(pnorm(u))": FAR + NORMAL,
    "dnorm(u)/pnorm(u)": FAR + NORMAL,
    "log(dnorm(u)/pnorm(u))": FAR + NORMAL,
    "pnorm(u)/dnorm(u)": FAR + [-45, 0.5, 30],
    "3*dnorm(2 - u)/(5*pnorm(u - 2))": FAR + [-45, 0.5],
    "dnorm(u)/(1 - pnorm(u))": [-30, 0.5, 9, 45],
    "log(1 - pnorm(u))": [-30, 0.5, 9, 45],
    "log1p(-pnorm(u))": [-30, 0.5, 9, 45],
    "log10(pnorm(u))": [-45, 9],
    "log2(1 - pnorm(u))": [-9, 45],
    "log(0.3*pnorm(u)^2)": [-45, 9],
    "log(0.5*(1 + erf(u)))": [-32, 0.5],
    "logit(pnorm(u))": [-45, 0.5, 45],
    "log(dnorm(u)/2)": [-1e3, 0.5, 45],
    "pnorm(u)^0.01": [-45, 0.5],
    "sqrt(dnorm(u))": [-45, 0.5],
    "pnorm(u)/pnorm(u + 1)": [-45, 0.5],
    "exp(-22*u)*pnorm(u)": [-45, 0.5],
    "log(inv_logit(u))": LOGISTIC,
    "log(1 - inv_logit(u))": LOGISTIC,
    "log1p(-inv_logit(u))": [-40, 800],
    "log(1/(1 + exp(-u)))": [-800, 40],
    "log(1 - 1/(1 + exp(-u)))": [-40, 800],
    "log10(exp(u)/(1 + exp(u)))": LOGISTIC,
    "log(1 + exp(u))": LOGISTIC,
    "exp(u)/(1 + exp(u))^2": [-400, 0.5, 400],
    "exp(u)/(1 + exp(u + 20))": [-40, -20.5],
    "inv_logit(2*u)/inv_logit(u)": [-400, 0.5],
    "exp(2*u)/exp(u)": [-400, 400],
    "log(3*exp(u))": [-800, 800],
    "log(1 - exp(u))": [-800, -40, -0.5, -1e-20],
    "log(exp(u) - 1)": [1e-20, 0.5, 40, 800],
    "log(1 - exp(-exp(u)))": [-800, -400, -5.1, -4.9, 0.5, 5],
}

lines = []
for text, points in CASES.items():
    code = compile(text.replace("^", "**"), text, "eval")
    for at in points:
        numbers = mp.diffs(lambda u, code=code: eval(code, NAMES, {"u": u}), mp.mpf(at), 2)
        lines.append("\t".join([text, repr(at), *(repr(float(x)) for x in numbers)]) + "\n")
Path(__file__).with_suffix(".tsv").write_text("".join(lines))
