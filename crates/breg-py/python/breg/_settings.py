"""The settings of an analysis, checked."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias, get_args

from . import _native
from ._errors import UsageError

Estimator = Literal["ml", "cox-snell", "firth", "pboot", "npboot"]
StdErrors = Literal["expected", "observed", "sandwich"]
Optimizer = Literal["scoring", "bfgs"]
GroupEffects = Literal["fitted", "typical", "average"]
# Hears a task's name, how many of its units are done, and how many it has.
Listener: TypeAlias = Callable[[str, int, int], object]

_MAX_REPLICATES = 1_000_000
_MAX_NODES = 101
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


DEFAULT_ESTIMATORS = _Default(("ml", "cox-snell"))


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
        every = list(get_args(Estimator))
        if "all" in names:
            return cls(every, [name for name in names if name in every])
        for name in names:
            check_choice("estimator", name, every)
        return cls(names, names)

    def for_model(self, model: _native.Model, table: _native.Table | None = None) -> list[str]:
        """A formula needs its `table`."""
        possible = model.estimators(self.named, table)
        return [name for name in self.wanted if name in possible]


def named_values(what: str, values: Mapping[str, float]) -> list[tuple[str, float]]:
    try:
        return [(str(name), float(value)) for name, value in values.items()]
    except (AttributeError, TypeError, ValueError):
        raise UsageError(f'{what} must map names to numbers, as in {{"b1": 0.5}}') from None


@dataclass(frozen=True, kw_only=True)
class Settings:
    estimators: Sequence[str] = ("ml",)
    level: float = 0.95
    replicates: int = 600
    seed: int = 1
    strata: str | None = None
    fitted: bool = False
    profile: bool = False
    std_errors: StdErrors = "expected"
    optimizer: Optimizer = "scoring"
    nodes: int | None = None
    groups: GroupEffects = "fitted"
    threads: int | None = None

    def __post_init__(self) -> None:
        for name in self.estimators:
            check_choice("estimator", name, get_args(Estimator))
        check_choice("kind of standard error", self.std_errors, get_args(StdErrors))
        check_choice("optimizer", self.optimizer, get_args(Optimizer))
        check_choice("kind of group effects", self.groups, get_args(GroupEffects))
        check_column("strata", self.strata)
        if not hasattr(self.level, "__float__"):
            raise UsageError(f"level must be a number such as 0.95, not {self.level!r}")
        check_count("replicates", self.replicates, 2, _MAX_REPLICATES)
        check_count("seed", self.seed, 0)
        if self.nodes is not None:
            check_count("nodes", self.nodes, 1, _MAX_NODES)
        if self.threads is not None:
            check_count("threads", self.threads, 1, _MAX_THREADS)

    def changed(self, **keywords: Any) -> Self:
        """These settings, with those of the `keywords` that are not None."""
        return replace(self, **{name: value for name, value in keywords.items() if value is not None})

    def first_estimator(self) -> str:
        """In the order of the results."""
        return min(self.estimators, key=get_args(Estimator).index)
