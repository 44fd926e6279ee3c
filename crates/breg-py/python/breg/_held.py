"""The library's fitted model, as a `Fit` holds it in memory and in a pickle."""

import os
from dataclasses import dataclass, field, replace
from typing import Any, Self

from . import _native
from ._errors import noting
from ._frames import Data
from ._inputs import Formula, Model, is_text
from ._reading import Reading, ReadOptions
from ._settings import Settings
from ._tables import absolute_paths, is_path, read_new, read_table


@dataclass(frozen=True)
class Origin:
    """Where a fit came from."""

    # For a comparison: the path of its model or saved file, or its formula.
    name: str | None
    # For a report, which otherwise takes the first equation.
    title: str | None
    # What saving must not overwrite.
    files: tuple[str, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def of(cls, model: Model, files: tuple[str, ...], reading: ReadOptions) -> Self:
        if isinstance(model, Formula):
            return cls(model.text, model.text, files, reading)
        if is_text(model):
            return cls(None, None, files, reading)
        return cls(os.fspath(model), os.path.basename(model), files, reading)

    def of_group(self, column: str, level: str) -> Self:
        group = f"{column} = {level}"
        return replace(self, name=None, title=group if self.title is None else f"{self.title}, {group}")


@dataclass(frozen=True)
class Ready:
    """A fit with the tables that one question gave it."""

    fitted: _native.Fitted
    new: _native.Table | None
    # What was assumed in reading its data.
    notes: list[str]
    files: tuple[str, ...]


class Held:
    """It never changes, so copies share it. A pickle has the text of the saved fit, and so no rows."""

    def __init__(self, fitted: _native.Fitted | str, settings: Settings, origin: Origin) -> None:
        self._fitted = fitted
        self.settings = settings
        self.origin = origin

    def fitted(self) -> _native.Fitted:
        # Opening the text compiles the model, which a pickle that is only printed never needs.
        if isinstance(self._fitted, str):
            self._fitted = _native.Fitted.from_json(self._fitted)
        return self._fitted

    def saved_text(self) -> str:
        return self._fitted if isinstance(self._fitted, str) else self._fitted.to_json()

    def ready(
        self,
        data: Data,
        settings: Settings,
        reading: Reading,
        new: Data = None,
        new_sheet: str | int | None = None,
        sample: str | None = None,
    ) -> Ready:
        """Checks that `data` are the fit's own rows. Files are read as the fit's was, but for `reading`."""
        fitted = self.fitted()
        model = fitted.model()
        options = self.origin.reading.for_files(reading, data=is_path(data), new=is_path(new))
        notes: list[str] = []
        if data is not None:
            table = read_table(model, data, options.data, settings.groupings(), settings.threads)
            notes = table.notes
            with noting(notes):
                fitted = fitted.with_data(table, settings.threads)
        new_table = read_new(model, new, options.new, new_sheet, settings.threads, [sample])
        return Ready(fitted, new_table, notes, self.origin.files + absolute_paths([data]))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Held, (self.saved_text(), self.settings, self.origin)
