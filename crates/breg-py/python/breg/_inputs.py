"""Models and tables, from the forms that Python has them in. pandas and Polars are never imported."""

import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import DataError, UsageError


@dataclass(frozen=True)
class Formula:
    """A formula as R's betareg takes it, such as "y ~ x + group | x", to use in place of a model."""

    text: str
    _: KW_ONLY
    link: str = "logit"
    link_phi: str | None = None


class Frame(Protocol):
    """A pandas or Polars frame, a dict of arrays, or a structured array."""

    def __getitem__(self, name: str, /) -> Any: ...


Array: TypeAlias = NDArray[np.float64]
Model: TypeAlias = str | os.PathLike[str] | Formula
Data: TypeAlias = Frame | str | os.PathLike[str] | None
Columns: TypeAlias = list[tuple[str, Array | list[str | None]]]
# Columns in memory, or else a file, or else neither.
Source: TypeAlias = tuple[Columns | None, str | None]


def compiled(model: Model) -> _native.Model:
    """A string is a model's text if it could be one, which needs a `~` after its start, and else a path."""
    if isinstance(model, Formula):
        return _native.Model.from_formula(model.text, model.link, model.link_phi)
    if not isinstance(model, str | os.PathLike):
        raise UsageError(f"the model must be text, a path or a Formula, not {type(model).__name__}")
    if isinstance(model, str) and ("\n" in model or ("~" in model[1:] and not os.path.isfile(model))):
        if "~" in model and "(" not in model:
            raise UsageError(f"this names no family; if it is an R formula, pass breg.Formula({model!r})")
        return _native.Model.parse(model)
    return _native.Model.from_file(os.path.expanduser(model))


def source(data: Data, wanted: Iterable[str | None]) -> Source:
    if data is None:
        return None, None
    if isinstance(data, str | os.PathLike):
        return None, os.path.expanduser(data)
    return columns(data, wanted), None


def load(model: Model, data: Data, strata: str | None) -> tuple[_native.Model, Source]:
    native = compiled(model)
    if data is None and native.data_path() is None:
        raise UsageError("the model names no data: pass a frame, a dict of arrays or a path")
    return native, source(data, [*native.columns(), strata])


def columns(frame: Frame, wanted: Iterable[str | None]) -> Columns:
    keys, wanted = _keys(frame), set(wanted) - {None}
    found = [(str(key), _column(str(key), frame[key])) for key in keys if str(key) in wanted]
    if len(found) == len(wanted) > 0 or not keys:
        return found
    # The other names serve the suggestion for one that is absent, and give the number of rows.
    blank = np.full(len(found[0][1]) if found else np.size(frame[keys[0]]), np.nan)
    return found + [(name, blank) for name in dict.fromkeys(map(str, keys)) if name not in wanted]


def _keys(frame: Any) -> list[Any]:
    if hasattr(frame, "collect"):
        raise UsageError("the frame is lazy: call .collect() on it first")
    if hasattr(frame, "keys"):
        return list(frame.keys())
    if hasattr(frame, "columns"):
        return list(frame.columns)
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return list(frame.dtype.names)
    raise UsageError(f"the data must be a frame, a dict of arrays or a path, not {type(frame).__name__}")


def _is_missing(cell: Any) -> bool:
    # pandas' NA is neither equal nor unequal to itself.
    return cell is None or type(cell).__name__ == "NAType" or bool(cell != cell)


def _column(name: str, values: Any) -> Array | list[str | None]:
    is_category = str(getattr(values, "dtype", "")).lower().startswith(("categor", "enum"))
    # A list keeps its cells, where NumPy would turn a NaN among words into the word "nan".
    array = np.array(values, dtype=object) if isinstance(values, list | tuple) else np.asanyarray(values)
    if array.ndim != 1:
        raise DataError(
            f"column `{name}` must have one dimension and appear once; its shape is {array.shape}"
        )
    if array.dtype.kind in "cmMV":
        raise DataError(f"column `{name}` holds {array.dtype}: convert it to real numbers or to text")
    if array.dtype.kind in "iuf" and not is_category:
        return np.require(np.ma.filled(array.astype(np.float64, copy=False), np.nan), requirements="A")
    cells = [None if _is_missing(cell) else cell for cell in array.tolist()]
    if all(isinstance(cell, bool | np.bool_ | None) for cell in cells):
        return [None if cell is None else str(cell).upper() for cell in cells]
    if not is_category and all(isinstance(cell, Real | Decimal | np.bool_ | None) for cell in cells):
        return np.array(cells, dtype=np.float64)
    return [None if cell is None else _label(cell) for cell in cells]


def _label(cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    # A missing value turns a column of whole numbers into floats.
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
