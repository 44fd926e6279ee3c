"""Each peer takes a formula's text to a function that gives its value, gradient and Hessian on every row.

Each computes only the distinct entries, and shares subterms.
The symbolic ones skip what is constant or a column.
"""

from collections.abc import Callable, Iterable
from typing import Any

import casadi
import jax
import numpy as np
import symengine
import symjit
import sympy

jax.config.update("jax_enable_x64", True)

# Given the parameters and the columns: the call to time, and a function of its result that lists every entry.
Bound = tuple[Callable[[], Any], Callable[[Any], Iterable[Any]]]
Compiled = Callable[[list[float], Any], Bound]


def _derivatives(module: Any, text: str, count: int) -> tuple[list[Any], list[Any], list[Any]]:
    """The symbols, every entry, and the entries that take work."""
    symbols = [module.Symbol(name) for name in [*(f"b{r}" for r in range(count)), "x1", "x2"]]
    value = module.sympify(text.replace("^", "**"))
    gradient = [value.diff(symbol) for symbol in symbols[:count]]
    entries = [
        value,
        *gradient,
        *(gradient[r].diff(symbols[s]) for r in range(count) for s in range(r, count)),
    ]
    return symbols, entries, [entry for entry in entries if not entry.is_Atom]


def _every_entry(entries: list[Any], x: Any, computed: Iterable[Any]) -> list[Any]:
    rest, atoms = iter(computed), {"0": 0 * x[0], "1": 0 * x[0] + 1, "x1": x[0], "x2": x[1]}
    return [atoms[str(entry)] if entry.is_Atom else next(rest) for entry in entries]


def with_sympy(text: str, count: int) -> Compiled:
    symbols, entries, work = _derivatives(sympy, text, count)
    function = sympy.lambdify(symbols, work, "numpy", cse=True)
    return lambda at, x: (lambda: function(*at, *x), lambda out: _every_entry(entries, x, out))


def with_symengine(text: str, count: int) -> Compiled:
    symbols, entries, work = _derivatives(symengine, text, count)
    function = symengine.Lambdify(symbols, work, backend="llvm", cse=True)

    def bind(at: list[float], x: Any) -> Bound:
        rows, out = np.column_stack([np.tile(at, (len(x[0]), 1)), *x]), np.empty((len(x[0]), len(work)))
        return lambda: function(rows, out=out), lambda _: _every_entry(entries, x, out.T)

    return bind


def with_symjit(text: str, count: int) -> Compiled:
    symbols, entries, work = _derivatives(sympy, text, count)
    function = symjit.compile_func(symbols[count:], work, params=symbols[:count], use_threads=False)
    return lambda at, x: (lambda: function(*x, *at), lambda out: _every_entry(entries, x, out))


def _evaluate(text: str, module: Any, b: Any, count: int, x1: Any, x2: Any) -> Any:
    names = {f"b{r}": b[r] for r in range(count)} | {"x1": x1, "x2": x2, "exp": module.exp}
    return eval(text.replace("^", "**"), names)


def with_casadi(text: str, count: int) -> Compiled:
    b, row = casadi.SX.sym("b", count), casadi.SX.sym("x", 2)
    value = _evaluate(text, casadi, b, count, row[0], row[1])
    hessian, gradient = casadi.hessian(value, b)
    upper = [hessian[r, s] for r in range(count) for s in range(r, count)]
    function = casadi.Function(
        "f", [b, row], [casadi.cse(casadi.densify(casadi.vertcat(value, gradient, *upper)))]
    )

    def bind(at: list[float], x: Any) -> Bound:
        buffer, call = function.map(len(x[0]), [True, False], [False]).buffer()
        arrays: list[Any] = [
            np.array(at),
            np.ascontiguousarray(x.T),
            np.empty((len(x[0]), function.nnz_out())),
        ]
        buffer.set_arg(0, memoryview(arrays[0]))
        buffer.set_arg(1, memoryview(arrays[1]))
        buffer.set_res(0, memoryview(arrays[2]))
        return lambda: (call(), buffer), lambda _: arrays[2].T

    return bind


def with_jax(text: str, count: int) -> Compiled:
    def entries(b: Any, x1: Any, x2: Any) -> list[Any]:
        def slope(function: Any, r: int) -> Any:
            return lambda *b: jax.jvp(lambda own: function(*b[:r], own, *b[r + 1 :]), (b[r],), (1.0,))[1]

        def value(*b: Any) -> Any:
            return _evaluate(text, jax.numpy, b, count, x1, x2)

        second = [slope(slope(value, r), s) for r in range(count) for s in range(r, count)]
        return [function(*b) for function in [value, *(slope(value, r) for r in range(count)), *second]]

    column = jax.ShapeDtypeStruct((100_000,), np.float64)
    function = jax.jit(entries).lower(np.zeros(count), column, column).compile()

    def bind(at: list[float], x: Any) -> Bound:
        arguments = [jax.device_put(np.array(own)) for own in (at, *x)]
        return lambda: jax.block_until_ready(function(*arguments)), lambda out: out

    return bind


PEERS = {
    "SymPy": with_sympy,
    "SymEngine": with_symengine,
    "symjit": with_symjit,
    "CasADi": with_casadi,
    "JAX": with_jax,
}
