"""Predictions and diagnostics."""

import math

from .. import _native
from .._cells import Array
from .base import Json, _Result


class Rows(_Result, dict[str, Array]):
    """Predictions or diagnostics, as a dict of arrays. `row` holds each row's number in its table, from 1."""

    def __init__(self, shown: _native.Shown) -> None:
        super().__init__(shown)
        self.update(shown.columns)

    def _read(self, fields: Json) -> None:
        self.row: list[int] = fields["row"]

    def to_dict(self) -> Json:
        fields = super().to_dict()
        for name, values in self.items():
            fields[name] = [value if math.isfinite(value) else None for value in values.tolist()]
        return fields
