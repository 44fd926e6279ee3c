"""What the user can say about a data file that its content does not, checked."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypedDict

from ._errors import UsageError
from ._settings import check_count


class Reading(TypedDict, total=False):
    """The keywords of every call that takes a path as data."""

    delimiter: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    skip: int | None
    missing: str | float | Iterable[str | float] | None


_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


class OptionsByFile(NamedTuple):
    data: "ReadOptions"
    new: "ReadOptions"


@dataclass(frozen=True)
class ReadOptions:
    """The default finds everything from the content."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip: int | None = None
    missing: tuple[str, ...] = ()

    def changed(self, reading: Reading) -> "ReadOptions":
        return replace(self, **{keyword: _checked(keyword, value) for keyword, value in reading.items()})

    def for_files(self, reading: Reading, *, data: bool, new: bool = False) -> OptionsByFile:
        """`reading` describes the data if they are a file, and else the new rows, which must then be one."""
        changed = self.changed(reading)
        if data:
            return OptionsByFile(changed, changed._without_layout())
        given = [keyword for keyword, value in reading.items() if value is not None]
        if given and not new:
            raise UsageError(f"`{given[0]}=` says how to read a file, but no path is given as data")
        return OptionsByFile(self, self._without_layout().changed(reading))

    def _without_layout(self) -> "ReadOptions":
        """The layout of one file says nothing of another."""
        return replace(self, delimiter=None, sheet=None, skip=None)


def _checked(keyword: str, value: Any) -> Any:
    if keyword not in Reading.__annotations__:
        raise TypeError(f"got an unexpected keyword argument {keyword!r}")
    if keyword == "missing":
        return _spellings(value)
    if value is None:
        return None
    if keyword == "skip":
        check_count("skip", value, 0)
        return value
    if keyword == "sheet" and not isinstance(value, str):
        check_count("a sheet's number", value, 1)
        return str(value)
    if not isinstance(value, str):
        raise UsageError(f"{keyword} must be text, not {value!r}")
    if keyword == "delimiter":
        value = _NAMED_DELIMITERS.get(value, value)
    if keyword in ("delimiter", "decimal") and len(value) != 1:
        raise UsageError(f"{keyword} must be one character, not {value!r}")
    return value


def _spellings(missing: Any) -> tuple[str, ...]:
    if missing is None:
        return ()
    is_single = isinstance(missing, str | bytes) or not isinstance(missing, Iterable)
    spellings = [missing] if is_single else list(missing)
    for spelling in spellings:
        if not (isinstance(spelling, str) or hasattr(spelling, "__float__")) or isinstance(missing, dict):
            raise UsageError(f"missing must be text, a number or a list of them, not {missing!r}")
    return tuple(str(spelling) for spelling in spellings)
