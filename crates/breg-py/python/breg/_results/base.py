"""What all results share: their JSON, and how they compare and print."""

import html
import json
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _native
from .._cells import Array

Json: TypeAlias = dict[str, Any]
# Columns for `pandas.DataFrame` or `polars.DataFrame`.
TidyTable: TypeAlias = dict[str, list[Any]]


def array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def arrays(named: Json | None) -> dict[str, Array]:
    return {name: array(values) for name, values in (named or {}).items()}


def intervals(fields: Json) -> dict[str, Any]:
    """The ends are numbers, and their statuses words. "derived" holds the same for the reports."""
    ends: dict[str, Any] = {}
    for key, own in fields.items():
        if key == "derived":
            ends[key] = intervals(own)
        else:
            ends[key] = np.array(own) if key.endswith("_status") else array(own)
    return ends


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
        self._infinities = shown.infinities
        fields = self._fields()
        self.warnings: list[str] = fields["warnings"]
        self.notes: list[str] = fields.get("notes", [])
        self._read(fields)

    def _read(self, fields: Json) -> None:
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier releases lack these.
        self.notes = []
        self._infinities = []
        vars(self).update(state)

    def to_dict(self) -> Json:
        """All that the command line gives under `--format json`. An infinite number is None here."""
        return dict(json.loads(self._json))

    def _fields(self) -> Json:
        """The same as `to_dict`, but with each infinite estimate or `df` in the place of its null."""
        fields: Json = json.loads(self._json)
        for (*keys, position), value in self._infinities:
            inner: Any = fields
            for key in keys:
                inner = inner[int(key) if isinstance(inner, list) else key]
            inner[int(position)] = value
        return fields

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
        return [f"Note: {note}" for note in self.notes]
