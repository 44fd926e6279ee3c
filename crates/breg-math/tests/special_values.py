"""Prints special_values.csv: the gamma family from 1e-12 to 1e12, at 60 digits. Needs mpmath."""

import mpmath as mp

mp.mp.dps = 60
GRID = [m * 10.0**e for e in range(-12, 12) for m in (1.0, 3.7)] + [1e12, 1.4616, 2.0, 7.999, 8.0, 8.001]

print("x,lgamma,digamma,trigamma,tetragamma,trigamma_rest,tetragamma_rest")
for point in sorted(GRID):
    x = mp.mpf(point)
    psi = [mp.psi(order, x) for order in range(3)]
    values = [mp.loggamma(x), *psi, psi[1] - 1 / x, psi[2] + 1 / x**2]
    print(repr(point), *(mp.nstr(value, 20) for value in values), sep=",")
