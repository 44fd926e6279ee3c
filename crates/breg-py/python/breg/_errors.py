"""Exceptions and warnings, with the library's messages."""

import inspect
import json
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class BregError(Exception):
    """Any error of breg's."""

    def __init__(self, message: str, details: str = "{}") -> None:
        super().__init__(message)
        self._details: dict[str, Any] = json.loads(details)

    @property
    def diagnostics(self) -> list[dict[str, Any]]:
        """Each fault with its places in the model, as `breg check --format json` gives them."""
        return list(self._details.get("diagnostics", []))


class ModelError(BregError, ValueError):
    """The text of a model or expression is at fault."""


class DataError(BregError, ValueError):
    """The data are at fault, or do not suit the model."""


class UsageError(BregError, ValueError):
    """An argument is at fault."""


class FitError(BregError, RuntimeError):
    """The estimate was not obtained."""

    @property
    def cause(self) -> str:
        """The kind of reason, such as "unidentified" or "runaway"."""
        return str(self._details.get("cause", ""))


class BregWarning(UserWarning):
    """Something to know before relying on a result."""


def from_library(kind: str, message: str, details: str) -> BregError:
    """The native half calls this for each error that it raises."""
    classes = {"model": ModelError, "data": DataError, "fit": FitError, "usage": UsageError}
    return classes[kind](message, details)


@contextmanager
def noting(notes: Iterable[str]) -> Iterator[None]:
    """Adds to an error what the reader of a table assumed, which may be its cause."""
    try:
        yield
    except BregError as error:
        for note in notes:
            error.add_note(note)
        raise


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called into this package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("breg."):
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, BregWarning, stacklevel=level)
