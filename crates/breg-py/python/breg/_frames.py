"""The columns that a model needs, from a frame of any library."""

import os
from collections.abc import Iterable, Sized
from typing import Any, Protocol, TypeAlias

import numpy as np

from ._cells import Column, column
from ._errors import DataError, UsageError


class Frame(Protocol):
    """A pandas or Polars frame, an Arrow table, a dict of arrays, or a structured array."""

    def __getitem__(self, name: str, /) -> Any: ...


Data: TypeAlias = Frame | str | os.PathLike[str] | None
Columns: TypeAlias = list[tuple[str, Column]]

# Only a column of exactly this name is read in place of the constant.
_CONSTANTS = {"pi"}


def columns(frame: Frame, wanted: Iterable[str | None]) -> Columns:
    keys = _keys(frame)
    names = [str(key) for key in keys]
    asked = {name for name in wanted if name is not None}
    absent = asked.difference(names)
    # The library chooses among the columns that differ from an absent one only in letter case.
    letters = {_caseless(name) for name in absent - _CONSTANTS}
    needed = asked | {name for name in names if _caseless(name) in letters}
    given = [(str(key), frame[key]) for key in keys if str(key) in needed]
    _check_indexes(given)
    found = [(name, column(name, values)) for name, values in given]
    if (found and not absent) or not keys:
        return found

    # The other names serve the suggestion for one that is absent, and give the number of rows.
    rows = len(found[0][1]) if found else _length(frame[keys[0]])
    blank = np.full(rows, np.nan)
    return found + [(name, blank) for name in dict.fromkeys(names) if name not in needed]


def _check_indexes(given: list[tuple[str, Any]]) -> None:
    """Columns are joined by position, which would mix up the rows of pandas Series whose indexes differ."""
    indexes = [(name, values.index) for name, values in given if _has_index(values)]
    for name, index in indexes[1:]:
        first_name, first_index = indexes[0]
        if not index.equals(first_index):
            raise DataError(
                f"the Series `{first_name}` and `{name}` have different indexes: pass a pandas.DataFrame "
                "of them to join them by index, or each one's .to_numpy() to join them by position"
            )


def _has_index(values: Any) -> bool:
    # A list has an `index` too, which is a method.
    return hasattr(getattr(values, "index", None), "equals")


def _length(values: Any) -> int:
    """The rows of a column that the model does not read, which NumPy may be unable to hold."""
    return len(values) if isinstance(values, Sized) and getattr(values, "ndim", 1) > 0 else 1


def _caseless(name: str) -> str:
    return name.upper().lower()


def _keys(frame: Any) -> list[Any]:
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return list(frame.dtype.names)
    # Some frames show each column as an attribute, so a method is looked for in the class.
    if hasattr(type(frame), "collect"):
        raise UsageError("the frame is lazy: call .collect() on it first")
    if hasattr(type(frame), "column_names"):
        return list(frame.column_names)
    if hasattr(frame, "keys"):
        return list(frame.keys())
    if hasattr(frame, "columns"):
        return list(frame.columns)
    raise UsageError(f"the data must be a frame, a dict of arrays or a path, not {type(frame).__name__}")
