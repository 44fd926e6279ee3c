"""The settings of an analysis, checked."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias, cast

from . import _lists, _native
from ._errors import UsageError
from ._lists import DEFAULTS, ESTIMATORS, GroupEffects, Optimizer, StdErrors

# Values by name, as in {"b1": 0}, or one or more equations, as in "b[B] = b[C]".
Null: TypeAlias = Mapping[str, float] | str | Sequence[str]
# Each covariate with one value or several.
At: TypeAlias = Mapping[str, object]
# The estimators that have tests. "reml" adds an F test to those at the maximum.
TestEstimator: TypeAlias = Literal["ml", "reml"]
# Hears a task's name, how many of its units are done, and how many it has.
Listener: TypeAlias = Callable[[str, int, int], object]

_MAX_THREADS = 1024


def check_choice(what: str, name: object, choices: Sequence[str]) -> None:
    if name not in choices:
        raise UsageError(f"there is no {what} {name!r}: choose from {', '.join(choices)}")


def check_count(what: str, value: int, least: int, most: int = 2**64 - 1) -> None:
    if not hasattr(value, "__index__") or not least <= operator.index(value) <= most:
        raise UsageError(f"{what} must be a whole number from {least} to {most}, not {value!r}")


def check_column(what: str, name: object) -> None:
    if not isinstance(name, str | None):
        raise UsageError(f"{what} must be the name of one column, not {type(name).__name__}")


class _Default(tuple[str, ...]):
    """Unlike the same names from a user, it gives way to a model that lacks some of them."""


DEFAULT_ESTIMATORS = _Default(DEFAULTS.estimators)


class _DefaultName(str):
    """Unlike the same name from a user, it gives way to "reml" in a model with a smooth."""


DEFAULT_ESTIMATOR = cast(Literal["ml"], _DefaultName("ml"))


@dataclass(frozen=True)
class EstimatorChoice:
    """What `estimators=` asks for, before the model is known."""

    wanted: list[str]
    # Those that the user named, which the model must have.
    named: list[str]

    @classmethod
    def of(cls, estimators: str | Sequence[str]) -> Self:
        """Takes a list of names, names between commas, or "all"."""
        if isinstance(estimators, _Default):
            return cls(list(estimators), [])
        if isinstance(estimators, str):
            estimators = [name.strip() for name in estimators.split(",")]
        names = list(estimators)
        if "all" in names:
            wanted = [name for name in ESTIMATORS if name in _lists.ESTIMATORS_IN_ALL or name in names]
            return cls(wanted, [name for name in names if name in ESTIMATORS])
        for name in names:
            check_choice("estimator", name, ESTIMATORS)
        return cls(names, names)

    def optional(self) -> list[str]:
        """Those that are left out, and not refused, if the rows rule them out."""
        return [name for name in self.wanted if name not in self.named]

    def for_model(self, model: _native.Model, table: _native.Table | None = None) -> list[str]:
        """A formula needs its `table`."""
        possible = model.estimators(self.named, table)
        kept = [name for name in self.wanted if name in possible or name in self.named]
        default = model.default_estimator(table)
        if default in kept or not self.optional():
            return kept
        return [default] if self.wanted == list(DEFAULT_ESTIMATORS) else [*kept, default]


def named_values(what: str, values: Mapping[str, float]) -> list[tuple[str, float]]:
    try:
        return [(str(name), float(value)) for name, value in values.items()]
    except (AttributeError, TypeError, ValueError):
        raise UsageError(f'{what} must map names to numbers, as in {{"b1": 0.5}}') from None


def hypothesis(null: Null) -> list[tuple[str, float]] | list[str]:
    if isinstance(null, str):
        return [null]
    if isinstance(null, Sequence) and all(isinstance(equation, str) for equation in null):
        return list(null)
    return named_values("null", null)  # type: ignore[arg-type]


def estimators_of_test(estimator: TestEstimator) -> list[str]:
    check_choice("test at the estimator", estimator, ("ml", "reml"))
    return [estimator]


def equations(null: Null) -> list[str]:
    return [own if isinstance(own, str) else f"{own[0]}={own[1]!r}" for own in hypothesis(null)]


def covariate_values(at: At | None) -> list[tuple[str, list[str]]] | None:
    """The library takes numbers and levels alike as text."""
    if at is None:
        return None
    if not isinstance(at, Mapping):
        raise UsageError('at must map covariates to their values, as in {"dose": [1, 10]}')
    listed = []
    for name, values in at.items():
        several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        listed.append((str(name), [str(int(own) if isinstance(own, bool) else own) for own in several]))
    return listed


@dataclass(frozen=True, kw_only=True)
class Settings:
    estimators: Sequence[str] = ("ml",)
    optional_estimators: Sequence[str] = ()
    level: float = DEFAULTS.level
    replicates: int = DEFAULTS.replicates
    seed: int = DEFAULTS.seed
    strata: str | None = None
    fitted: bool = False
    profile: bool = False
    rstar: bool = False
    bootstrap: bool = False
    null: Sequence[str] = ()
    cluster: str | None = None
    std_errors: StdErrors = DEFAULTS.std_errors
    optimizer: Optimizer = DEFAULTS.optimizer
    nodes: int | None = None
    groups: GroupEffects = DEFAULTS.groups
    threads: int | None = None

    def __post_init__(self) -> None:
        for name in self.estimators:
            check_choice("estimator", name, ESTIMATORS)
        check_choice("kind of standard error", self.std_errors, _lists.STD_ERRORS)
        check_choice("optimizer", self.optimizer, _lists.OPTIMIZERS)
        check_choice("kind of group effects", self.groups, _lists.GROUP_EFFECTS)
        check_column("strata", self.strata)
        check_column("cluster", self.cluster)
        if not hasattr(self.level, "__float__"):
            raise UsageError(f"level must be a number such as 0.95, not {self.level!r}")
        check_count("replicates", self.replicates, 2, _lists.MAX_REPLICATES)
        check_count("seed", self.seed, 0)
        if self.nodes is not None:
            check_count("nodes", self.nodes, 1, _lists.MAX_NODES)
        if self.threads is not None:
            check_count("threads", self.threads, 1, _MAX_THREADS)

    def changed(self, **keywords: Any) -> Self:
        """These settings, with those of the `keywords` that are not None."""
        given = {name: value for name, value in keywords.items() if value is not None}
        # A fit's clusters go with its sandwich.
        if given.get("std_errors", "sandwich") != "sandwich":
            given.setdefault("cluster", None)
        return replace(self, **given)

    def groupings(self) -> list[str | None]:
        """The columns of labels that they name."""
        return [self.strata, self.cluster]

    def first_estimator(self) -> str:
        """In the order of the results."""
        return min(self.estimators, key=ESTIMATORS.index)
