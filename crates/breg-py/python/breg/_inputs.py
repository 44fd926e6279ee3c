"""Models and tables, from the forms that Python has them in."""

import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from . import _native
from ._cells import Column, column
from ._errors import UsageError


@dataclass(frozen=True)
class Formula:
    """A formula as R's betareg takes it, such as "y ~ x + group | x", to use in place of a model."""

    text: str
    _: KW_ONLY
    link: str = "logit"
    link_phi: str | None = None


class Frame(Protocol):
    """A pandas or Polars frame, an Arrow table, a dict of arrays, or a structured array."""

    def __getitem__(self, name: str, /) -> Any: ...


Model: TypeAlias = str | os.PathLike[str] | Formula
Data: TypeAlias = Frame | str | os.PathLike[str] | None
Columns: TypeAlias = list[tuple[str, Column]]
# Columns in memory, or else a file, or else neither.
Source: TypeAlias = tuple[Columns | None, str | None]

# Only a column of exactly this name is read in place of the constant.
_CONSTANTS = {"pi"}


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
    keys = _keys(frame)
    names = [str(key) for key in keys]
    asked = {name for name in wanted if name is not None}
    absent = asked.difference(names)
    # The library chooses among the columns that differ from an absent one only in letter case.
    letters = {_caseless(name) for name in absent - _CONSTANTS}
    needed = asked | {name for name in names if _caseless(name) in letters}
    found = [(str(key), column(str(key), frame[key])) for key in keys if str(key) in needed]
    if (found and not absent) or not keys:
        return found
    # The other names serve the suggestion for one that is absent, and give the number of rows.
    blank = np.full(len(found[0][1]) if found else np.size(frame[keys[0]]), np.nan)
    return found + [(name, blank) for name in dict.fromkeys(names) if name not in needed]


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
