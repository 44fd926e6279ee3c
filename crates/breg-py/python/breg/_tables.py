"""A model's table, from a frame or a file."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeGuard

from . import _native
from ._errors import UsageError
from ._frames import Data, columns
from ._inputs import Model, compiled, is_text
from ._reading import Reading, ReadOptions
from ._settings import Settings


@dataclass(frozen=True)
class Input:
    """A model with its table."""

    model: _native.Model
    table: _native.Table
    # The files that they came from, and how the table's was read.
    files: tuple[str, ...]
    reading: ReadOptions

    @property
    def notes(self) -> list[str]:
        """What the reader assumed."""
        return self.table.notes


def is_path(data: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(data, str | os.PathLike)


def is_file(data: Data) -> bool:
    """Whether a model's data come from a file, as those of its `data` statement do."""
    return data is None or is_path(data)


def absolute_paths(arguments: Iterable[object]) -> tuple[str, ...]:
    """Of those arguments that name files."""
    return tuple(os.path.abspath(os.path.expanduser(own)) for own in arguments if is_path(own))


def data_options(data: Data, reading: Reading) -> ReadOptions:
    return ReadOptions().for_files(reading, data=is_file(data)).data


def read_input(
    model: Model, data: Data, settings: Settings, reading: ReadOptions, by: str | None = None
) -> Input:
    written = compiled(model)
    if data is None and written.data_path() is None:
        raise UsageError("the model names no data: pass a frame, a dict of arrays or a path")
    table = read_table(written, data, reading, [*settings.groupings(), by], settings.threads)
    files = absolute_paths([None if is_text(model) else model, data, written.data_path()])
    return Input(written, table, files, reading)


def read_table(
    model: _native.Model,
    data: Data,
    reading: ReadOptions,
    groupings: Sequence[str | None],
    threads: int | None,
) -> _native.Table:
    """`groupings` are columns to take besides the model's own."""
    others = [name for name in dict.fromkeys(groupings) if name is not None]
    if data is None:
        return model.read_table(None, reading, others, threads)
    if isinstance(data, str | os.PathLike):
        return model.read_table(os.path.expanduser(data), reading, others, threads)
    table = _native.Table(columns(data, [*model.columns(), *others]))
    return model.find_columns(table, others)


def read_new(
    model: _native.Model,
    new: Data,
    reading: ReadOptions,
    sheet: str | int | None,
    threads: int | None,
    groupings: Sequence[str | None] = (),
) -> _native.Table | None:
    """The new rows, if any are given, with the columns of `groupings` besides the model's own."""
    if sheet is not None:
        if not is_path(new):
            raise UsageError("`new_sheet=` names a sheet of the workbook `new`, but that is no path")
        reading = reading.changed({"sheet": sheet})
    return None if new is None else read_table(model, new, reading, groupings, threads)
