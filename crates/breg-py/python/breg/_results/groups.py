"""One fit for each level of a column."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from .. import _native
from .._curves import Inversion, Numbers
from .._errors import UsageError, warn
from .._frames import Data
from .._held import Held, Origin
from .._lists import Estimator
from .._reading import Reading
from .._settings import At, Settings
from .._tables import is_path, read_new
from .base import Failure, Json, TidyTable, _Result, failures
from .fit import Fit
from .inverses import Inverses
from .random import add_modes, empty_modes
from .table import add_rows, empty_table, estimators_of

# The one warning names this many levels of each kind.
_NAMED_LEVELS = 5


@dataclass(frozen=True)
class _Whole:
    """What a question of all the groups needs. A pickle lacks it."""

    groups: _native.Groups
    model: _native.Model
    settings: Settings
    origin: Origin


class Groups(_Result, Mapping[str, Fit]):
    """Maps each level of the column `by`, as text, to its `Fit`.

    `levels` lists them all, with those that have no fit. `failures` has, for each level that lacks an
    estimator, the reason for each that it lacks, and `group_warnings` has each level's warnings.
    """

    _whole: _Whole | None = None

    def __init__(
        self, groups: _native.Groups, model: _native.Model, settings: Settings, origin: Origin
    ) -> None:
        super().__init__(groups.shown)
        self._whole = _Whole(groups, model, settings, origin)
        self._held: dict[str, Held] = {}
        for level, fitted in zip(self.levels, groups.fits, strict=True):
            if fitted is not None:
                self._held[level] = Held(fitted, settings, origin.of_group(self.by, level))
        # Laying a fit out takes time, so each is made when it is first asked for.
        self._fits: dict[str, Fit] = {}

    def _read(self, fields: Json) -> None:
        self.by: str = fields["by"]
        self.levels: list[str] = []
        self.failures: dict[str, dict[str, Failure]] = {}
        self.group_warnings: dict[str, list[str]] = {}
        for group in fields["groups"]:
            level = group["level"]
            self.levels.append(level)
            if group["failures"]:
                self.failures[level] = failures(group["failures"])
            if group["warnings"]:
                self.group_warnings[level] = group["warnings"]

    def __getitem__(self, level: str) -> Fit:
        if level not in self._held:
            raise KeyError(self._why_absent(level))
        if level not in self._fits:
            held = self._held[level]
            self._fits[level] = Fit(held.fitted().summary(held.settings), held)
        return self._fits[level]

    def __contains__(self, level: object) -> bool:
        return level in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def table(self) -> TidyTable:
        """The columns of `Fit.table` for every group, after a first one of levels that is named as `by`.

        An estimator that failed has one empty row, as in the command's CSV.
        """
        levels: list[str] = []
        groups = self._fields()["groups"]
        estimators = estimators_of(groups)
        table = empty_table(groups, estimators)
        for group in groups:
            add_rows(table, group, estimators)
            added = len(table["estimator"]) - len(levels)
            levels += [group["level"]] * added
        return self._after_levels(levels, table)

    def modes(self) -> TidyTable:
        """The columns of `Fit.modes` for every group that has a fit, after the same first one."""
        levels: list[str] = []
        table = empty_modes()
        for group in self.to_dict()["groups"]:
            if group["level"] in self:
                add_modes(table, group)
                levels += [group["level"]] * (len(table["effect"]) - len(levels))
        return self._after_levels(levels, table)

    def invert(
        self,
        column: str,
        *,
        effect: Numbers | None = None,
        mean: Numbers | None = None,
        extra_risk: Numbers | None = None,
        added_risk: Numbers | None = None,
        new: Data = None,
        sample: str | None = None,
        at: At | None = None,
        estimator: Estimator | None = None,
        profile: bool = False,
        rstar: bool = False,
        level: float | None = None,
        threads: int | None = None,
        new_sheet: str | int | None = None,
        **reading: Unpack[Reading],
    ) -> Inverses:
        """`Fit.invert` for every group, as one table. A group that has no fit gets the status "failed".

        `new` needs the column `by`, and each of its rows is read from the curve of its own group.
        """
        whole = self._whole
        if whole is None:
            raise UsageError("a pickle holds each group's fit alone: call `invert` on those, or fit again")
        question = Inversion.of(
            column, sample, at, effect=effect, mean=mean, extra_risk=extra_risk, added_risk=added_risk
        )
        settings = whole.settings.changed(
            estimators=[estimator or whole.settings.first_estimator()],
            profile=profile,
            rstar=rstar,
            level=level,
            threads=threads,
        )
        options = whole.origin.reading.for_files(reading, data=False, new=is_path(new))
        table = read_new(whole.model, new, options.new, new_sheet, settings.threads, [self.by, sample])
        inverses = Inverses(whole.groups.invert(question, table, settings))
        warn(inverses.warnings)
        return inverses

    def _after_levels(self, levels: list[str], table: TidyTable) -> TidyTable:
        title = f"{self.by}_level" if self.by in table else self.by
        return {title: levels, **table}

    def __getstate__(self) -> dict[str, Any]:
        # Fitted values cannot be found again without the rows.
        kept = {level: self[level] for level, held in self._held.items() if held.settings.fitted}
        return vars(self) | {"_fits": kept, "_whole": None}

    def _why_absent(self, level: str) -> str:
        if level in self.failures:
            return f"{level!r} has no fit: {self._first_failure(level)}"
        return f"{self.by} has no level {level!r}; its levels are text, such as {self.levels[0]!r}"

    def _first_failure(self, level: str) -> str:
        return next(iter(self.failures[level].values())).message

    def _cautions(self) -> list[str]:
        """At most one, however many groups have something to tell."""
        unfitted = [level for level in self.failures if level not in self]
        incomplete = [level for level in self.failures if level in self]
        lines = list(self.warnings)
        if unfitted:
            lines.append(f"no fit for {self._some(unfitted)}: see `failures`")
        if incomplete:
            lines.append(f"an estimator failed for {self._some(incomplete)}: see `failures`")
        if self.group_warnings:
            lines.append(f"warnings for {self._some(list(self.group_warnings))}: see `group_warnings`")
        return ["\n".join(lines)] if lines else []

    def _some(self, levels: list[str]) -> str:
        named = [repr(level) for level in levels[:_NAMED_LEVELS]]
        if len(levels) > _NAMED_LEVELS:
            named.append("...")
        return f"{len(levels)} of {len(self.levels)} groups ({', '.join(named)})"
