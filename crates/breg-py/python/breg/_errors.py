"""Exceptions and warnings, with the command line's messages."""

import json
import warnings
from collections.abc import Iterable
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


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called the public function."""
    for message in messages:
        warnings.warn(message, BregWarning, stacklevel=3)
