"""One column of any library, as numbers or as labels. pandas, Polars and Arrow are never imported."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import DataError

# From here up, a double cannot tell a whole number from the next.
_INEXACT = 2.0**53
# The types of Polars and Arrow whose cells each hold several values.
_NESTED_TYPES = ("list", "large_list", "fixed_size_list", "array", "struct", "map")


@dataclass(frozen=True)
class Numerals:
    """Numbers that keep all their digits, so that long identifiers stay apart as levels."""

    digits: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.digits)

    def copy(self) -> "Numerals":
        return self


Array: TypeAlias = NDArray[np.float64]
Column: TypeAlias = Array | Numerals | list[str | None]


def column(name: str, values: Any) -> Column:
    type_name = _type_name(values)
    if type_name.startswith(_NESTED_TYPES):
        raise DataError(f"column `{name}` holds {type_name}: convert it to real numbers or to text")
    # NumPy has no integers of 128 bits, and Python's own have any size.
    if type_name in ("int128", "uint128"):
        values = _own_list(values)
    is_category = type_name.startswith(("categor", "enum", "dictionary"))
    # A list keeps its cells, where NumPy would turn a NaN among words into the word "nan".
    array = np.array(values, dtype=object) if isinstance(values, list | tuple) else np.asanyarray(values)
    if array.ndim != 1:
        raise DataError(
            f"column `{name}` must have one dimension and appear once; its shape is {array.shape}"
        )
    if array.dtype.kind in "cmMV":
        raise DataError(f"column `{name}` holds {array.dtype}: convert it to real numbers or to text")
    if array.dtype.kind in "iuf" and not is_category:
        return _numbers(values, _as_doubles(array))

    cells = _cells(values, array) if is_category else _present(array.tolist())
    if all(isinstance(cell, bool | np.bool_ | None) for cell in cells):
        return [None if cell is None else str(cell).upper() for cell in cells]
    if not is_category and all(isinstance(cell, Real | Decimal | np.bool_ | None) for cell in cells):
        doubles = np.array([_as_written(cell) for cell in cells], dtype=np.float64)
        return _numbers(values, doubles)
    return [None if cell is None else _label(cell) for cell in cells]


def _type_name(values: Any) -> str:
    """Arrow says `type` where the others say `dtype`."""
    return str(values.dtype if hasattr(values, "dtype") else getattr(values, "type", "")).lower()


def _as_doubles(array: NDArray[Any]) -> Array:
    """A short float becomes the number that it prints as, so that its 0.1 equals a model's."""
    if array.dtype.kind == "f" and array.dtype.itemsize == 4:
        singles = np.ma.filled(array.astype(np.float32, copy=False), np.nan)
        return _native.widen(np.require(singles, requirements="A"))
    if array.dtype.kind == "f" and array.dtype.itemsize == 2:
        distinct, places = np.unique(np.ma.filled(array, np.nan), return_inverse=True)
        return np.array([_as_written(value) for value in distinct], dtype=np.float64)[places]
    doubles: Array = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    return np.require(doubles, requirements="A")


def _as_written(cell: Any) -> Any:
    return float(str(cell)) if isinstance(cell, np.float32 | np.float16) else cell


def _numbers(values: Any, doubles: Array) -> Array | Numerals:
    """The `doubles`, unless they have lost digits of the whole numbers among `values`."""
    if not (np.abs(doubles) >= _INEXACT).any() or np.isinf(doubles).any():
        return doubles
    cells = _own_list(values)
    if not any(isinstance(cell, Integral | Decimal) for cell in cells):
        return doubles
    digits = [_numeral(cell, double) for cell, double in zip(cells, doubles.tolist(), strict=True)]
    return Numerals(tuple(digits))


def _numeral(cell: Any, double: float) -> str | None:
    if np.isnan(double):
        return None
    return str(int(cell)) if cell == int(cell) else repr(double)


def _cells(values: Any, array: NDArray[Any]) -> list[Any]:
    """A categorical column's cells, from its own list, which is exact where `array` may be rounded."""
    cells = _present(_own_list(values))
    if array.dtype in (np.float32, np.float16):
        return [None if cell is None else _as_written(array.dtype.type(cell)) for cell in cells]
    return cells


def _own_list(values: Any) -> list[Any]:
    """NumPy makes floats of whole numbers that have a missing one among them. Their library does not."""
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(type(values), method):
            return list(getattr(values, method)())
    return list(values) if isinstance(values, list | tuple) else list(np.asanyarray(values).tolist())


def _present(cells: list[Any]) -> list[Any]:
    return [None if _is_missing(cell) else cell for cell in cells]


def _is_missing(cell: Any) -> bool:
    # pandas' NA is neither equal nor unequal to itself.
    return cell is None or type(cell).__name__ == "NAType" or bool(cell != cell)


def _label(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    # A missing value turns a column of whole numbers into floats.
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
