"""Compiled expressions on NumPy arrays."""

import json
import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._cells import Array
from ._errors import UsageError, warn
from ._frames import Columns, Frame, columns
from ._recycling import Recycler
from ._settings import check_choice

Order: TypeAlias = Literal["value", "gradient", "hessian"]
_ORDERS: tuple[Order, ...] = get_args(Order)


def compile(
    expression: str | Sequence[str], parameters: str | Sequence[str], order: Order = "hessian"
) -> "Kernel":
    """Compiles an expression with its derivatives up to `order`. Names other than `parameters` are columns.

    >>> curve = compile("b0 + b1*x", ["b0", "b1"]).bind(x=[1.0, 2.0])
    >>> curve.value([1, 10]), curve.gradient([1, 10]).shape
    (array([11., 21.]), (2, 2))

    The expressions of a list share their work and their definitions. Each result then has an axis for them,
    after that of the rows.

    >>> compile(["let line = b*x; line", "line^2"], "b", order="value").bind(x=[3.0])([2])
    array([[ 6., 36.]])
    """
    return Kernel(expression, parameters, order)


class Kernel:
    """One or more expressions in machine code. Any number of threads may use it."""

    def __init__(
        self, expression: str | Sequence[str], parameters: str | Sequence[str], order: Order = "hessian"
    ) -> None:
        check_choice("order", order, _ORDERS)
        self.expression = expression if isinstance(expression, str) else list(expression)
        self.order = order
        if isinstance(parameters, str):
            parameters = parameters.replace(",", " ").split()
        self.parameters = list(parameters)
        self._by_order: dict[Order, _native.Kernel] = {}
        self._native = self._of_order(order)
        self.columns = self._native.columns()

    def _of_order(self, order: Order) -> _native.Kernel:
        """A lower order has its own code, so that a value alone does not pay for derivatives."""
        if order not in self._by_order:
            texts = [self.expression] if isinstance(self.expression, str) else self.expression
            self._by_order[order] = _native.Kernel(texts, self.parameters, order)
        return self._by_order[order]

    def bind(self, data: Frame | None = None, /, **named: ArrayLike) -> "BoundKernel":
        """Attaches a copy of the columns, from a frame, a dict or keywords. With none there is one row."""
        if data is not None and named:
            raise UsageError("give the columns in a frame or as keywords, not both")
        frame = named if data is None else data
        bound = BoundKernel(self, columns(frame, [*self.columns, "pi"]))
        warn(bound._native.notes)
        return bound

    def derivatives(self, notation: Literal["text", "latex"] = "text") -> dict[str, Any]:
        """The simplified derivatives, as `breg derive --format json` gives them."""
        check_choice("notation", notation, ["text", "latex"])
        return dict(json.loads(self._native.derivatives(notation == "latex")))

    def __repr__(self) -> str:
        order = "" if self.order == "hessian" else f", order={self.order!r}"
        return f"breg.compile({self.expression!r}, {self.parameters!r}{order})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self.expression, self.parameters, self.order)


class BoundKernel:
    """A kernel with its columns. Its methods take the parameters alone, as scipy.optimize expects."""

    def __init__(self, kernel: Kernel, table: Columns) -> None:
        self.kernel = kernel
        self._table = [(name, column.copy()) for name, column in table]
        self._columns = _native.Table(self._table)
        self._native = kernel._native.bind(self._columns)
        self._by_order = {kernel.order: self._native}
        self._arrays = Recycler()

    def value(self, parameters: ArrayLike) -> Array:
        """The expression, by row."""
        return self._evaluate(parameters, [0])[0]

    __call__ = value

    def gradient(self, parameters: ArrayLike) -> Array:
        """The Jacobian, by row and parameter."""
        return self._evaluate(parameters, [1])[0]

    def hessian(self, parameters: ArrayLike) -> Array:
        """The second derivatives, by row and two parameters."""
        return self._evaluate(parameters, [2])[0]

    def evaluate(self, parameters: ArrayLike) -> tuple[Array, ...]:
        """The value, gradient and Hessian from one pass, as far as the kernel's order."""
        return tuple(self._evaluate(parameters, list(range(_ORDERS.index(self.kernel.order) + 1))))

    def _evaluate(self, parameters: ArrayLike, orders: list[int]) -> list[Array]:
        kernel = self.kernel
        wanted = _ORDERS[orders[-1]]
        if orders[-1] > _ORDERS.index(kernel.order):
            raise UsageError(f"the kernel has the order {kernel.order!r}: compile it with order={wanted!r}")
        at = np.asarray(parameters, dtype=np.float64).ravel().tolist()
        rows = len(self._table[0][1]) if self._table else 1
        of_value = [rows] if isinstance(kernel.expression, str) else [len(kernel.expression), rows]
        if wanted not in self._by_order:
            self._by_order[wanted] = kernel._of_order(wanted).bind(self._columns)
        shapes = {order: [len(kernel.parameters)] * order + of_value for order in orders}
        flat = {order: self._arrays.empty(math.prod(shape)) for order, shape in shapes.items()}
        self._by_order[wanted].evaluate(at, [flat.get(order) for order in range(len(_ORDERS))])
        # The rows are the fastest index in memory, and the first in the result.
        return [flat[order].reshape(shape).T for order, shape in shapes.items()]

    def __repr__(self) -> str:
        return f"{self.kernel!r}.bind(...)"

    def __reduce__(self) -> tuple[Any, ...]:
        return BoundKernel, (self.kernel, self._table)
