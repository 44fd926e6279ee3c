"""Models and fits side by side."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from . import _native
from ._errors import BregError, UsageError, noting, warn
from ._fitting import load
from ._frames import Data
from ._held import Origin
from ._inputs import Formula, Model, is_saved_fit
from ._lists import DEFAULTS, Optimizer
from ._reading import Reading
from ._results import Comparison, Fit
from ._settings import Settings
from ._tables import data_options, read_input

Candidate: TypeAlias = Fit | Model


@dataclass(frozen=True)
class _Entry:
    """A candidate as the library takes it."""

    native: _native.Fitted | _native.Problem
    # What it is called unless the user names it.
    name: str | None
    notes: list[str]


def compare(
    *models: Candidate | Mapping[str, Candidate],
    data: Data = None,
    average: bool | Candidate = False,
    level: float | Candidate | None = None,
    optimizer: Optimizer = DEFAULTS.optimizer,
    nodes: int | None = None,
    threads: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip: int | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    **named: Candidate,
) -> Comparison:
    """Tabulates fits, saved fits and models of the same rows by log-likelihood, AIC and BIC.

    Name them as keywords, `compare(line=a, curve=b)`, or in a dict. One without a name is called by its file,
    its formula or its position. A model is fitted to `data`, or else to its own; a fit needs none.
    With `average`, the reports that they all have are averaged by Akaike weight, with intervals at `level`.
    """
    # Earlier releases took these two keywords for the names of models.
    if isinstance(average, Fit | Formula | str | os.PathLike):
        named, average = {**named, "average": average}, False
    if isinstance(level, Fit | Formula | str | os.PathLike):
        named, level = {**named, "level": level}, None
    if level is not None and not average:
        raise UsageError("level is that of averaged reports, so it needs average=True")
    settings = Settings(optimizer=optimizer, nodes=nodes, threads=threads).changed(level=level)
    reading = Reading(
        delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet, skip=skip, missing=missing
    )
    entries: dict[str, _Entry] = {}
    for position, (name, candidate) in enumerate(_listed([*models, named]), start=1):
        by_position = f"model {position}"
        try:
            entry = _entry(candidate, data, settings, reading)
        except BregError as error:
            error.add_note(f"This is in {by_position if name is None else repr(name)} of the comparison.")
            raise
        if name in entries:
            raise UsageError(f"two models are named {name!r}")
        if name is None:
            name = entry.name or by_position
            while name in entries:
                name += f" ({position})"
        entries[name] = entry

    notes = dict.fromkeys(note for entry in entries.values() for note in entry.notes)
    candidates = [(name, entry.native) for name, entry in entries.items()]
    with noting(notes):
        comparison = Comparison(_native.compare(candidates, settings, bool(average)))
    warn([*notes, *comparison._cautions()])
    return comparison


def _listed(arguments: Sequence[Candidate | Mapping[str, Candidate]]) -> list[tuple[str | None, Candidate]]:
    """Each candidate, after the user's name for it."""
    listed: list[tuple[str | None, Candidate]] = []
    for argument in arguments:
        if isinstance(argument, Mapping):
            listed += [(str(name), candidate) for name, candidate in argument.items()]
        else:
            listed.append((None, argument))
    return listed


def _entry(candidate: Candidate, data: Data, settings: Settings, reading: Reading) -> _Entry:
    if not isinstance(candidate, Fit | Formula) and is_saved_fit(candidate):
        candidate = load(candidate)
    if isinstance(candidate, Fit):
        held = candidate._model()
        return _Entry(held.fitted(), held.origin.name, [])
    given = read_input(candidate, data, settings, data_options(data, reading))
    with noting(given.notes):
        problem = _native.Problem(given.model, given.table, settings.threads)
    return _Entry(problem, Origin.of(candidate, given.files, given.reading).name, given.notes)
