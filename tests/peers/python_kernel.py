"""Times a kernel from Python beside SymPy on NumPy: `python3 tests/peers/python_kernel.py`.

It needs breg's Python package and SymPy.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import breg
import numpy as np
import sympy
from measure import in_turns, on_one_core, report

RICHARDS = "b0 + b1*x1 + b2/(1 + exp(b3 - b4*x2))^(1/b5)"
AT = [1.5, 0.5, 2.0, 1.0, 0.8, 1.3]
ROWS = 100_000


def main() -> None:
    random = np.random.default_rng(3)
    x1, x2 = random.normal(size=ROWS), random.uniform(1, 2, ROWS)
    names = [f"b{r}" for r in range(len(AT))]
    bound = breg.compile(RICHARDS, names).bind(x1=x1, x2=x2)
    symbols = sympy.symbols([*names, "x1", "x2"])
    value = sympy.sympify(RICHARDS.replace("^", "**"))
    gradient = [value.diff(symbol) for symbol in symbols[: len(AT)]]
    of_value, of_gradient = (sympy.lambdify(symbols, own, "numpy", cse=True) for own in (value, gradient))

    def jacobian() -> object:
        """An optimiser needs one array, as breg gives it."""
        return np.array(np.broadcast_arrays(*of_gradient(*AT, x1, x2))).T

    tasks: list[tuple[str, Callable[[], Any], Callable[[], Any], float]] = [
        ("value", partial(bound.value, AT), partial(of_value, *AT, x1, x2), 6),
        ("gradient", partial(bound.gradient, AT), jacobian, 12),
    ]
    for name, ours, peer, target in tasks:
        np.testing.assert_allclose(ours(), np.asarray(peer()), rtol=1e-9, atol=1e-12)
        with on_one_core():
            own_time, peer_time = in_turns([ours, peer], 200)
        report(
            f"The {name} of {RICHARDS}, for each row",
            own_time / ROWS,
            {"SymPy on NumPy": peer_time / ROWS},
            target,
        )


if __name__ == "__main__":
    main()
