"""What all results share: their JSON, and how they compare and print."""

import html
import json
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _native
from .._cells import Array
from .._wording import with_keywords

Json: TypeAlias = dict[str, Any]
# Columns for `pandas.DataFrame` or `polars.DataFrame`.
TidyTable: TypeAlias = dict[str, list[Any]]


def array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def arrays(named: Json | None) -> dict[str, Array]:
    return {name: array(values) for name, values in (named or {}).items()}


def number(value: float | None) -> float:
    return np.nan if value is None else value


@dataclass(frozen=True)
class Failure:
    """Why one part of a result was not obtained."""

    cause: str
    message: str


def failure(fields: Json) -> Failure:
    return Failure(fields["cause"], fields["message"])


def failures(named: Json) -> dict[str, Failure]:
    return {name: failure(fields) for name, fields in named.items()}


class _Result:
    def __init__(self, shown: _native.Shown) -> None:
        self._json = shown.json
        self._text = shown.text
        self._html = shown.html
        fields = json.loads(self._json)
        self.warnings: list[str] = fields["warnings"]
        self.notes: list[str] = fields.get("notes", [])
        self._read(fields)

    def _read(self, fields: Json) -> None:
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of release 0.1.0 has no notes.
        self.notes = []
        vars(self).update(state)

    def to_dict(self) -> Json:
        """All that the command line gives under `--format json`."""
        return dict(json.loads(self._json))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_dict() == other.to_dict()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return "\n".join([self._text.rstrip(), *self._note_lines()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(line)}</p>\n" for line in self._note_lines())
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{self._html}{notes}</div>'

    def _note_lines(self) -> list[str]:
        return [f"Note: {with_keywords(note)}" for note in self.notes]
