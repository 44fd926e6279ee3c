"""The library's lists of estimators and other choices, with its defaults and limits."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from . import _native

# Type checkers cannot ask the library, so these repeat its names. Nothing reads them at run time.
Estimator = Literal["ml", "cox-snell", "firth", "median", "reml", "pboot", "npboot"]
StdErrors = Literal["expected", "observed", "sandwich"]
Optimizer = Literal["scoring", "bfgs"]
GroupEffects = Literal["fitted", "typical", "average"]
ErrorBars = Literal["se", "sd"]


@dataclass(frozen=True)
class Defaults:
    """The value of each setting that a user leaves out."""

    estimators: list[str]
    level: float
    replicates: int
    seed: int
    std_errors: StdErrors
    optimizer: Optimizer
    groups: GroupEffects


_LISTS: dict[str, Any] = json.loads(_native.lists())

# In the order of the results.
ESTIMATORS: list[str] = [own["name"] for own in _LISTS["estimators"]]
ESTIMATORS_IN_ALL: set[str] = {own["name"] for own in _LISTS["estimators"] if own["is_in_all"]}
BOOTSTRAPS: set[str] = {own["name"] for own in _LISTS["estimators"] if own["is_bootstrap"]}
STD_ERRORS: list[str] = _LISTS["std_errors"]
OPTIMIZERS: list[str] = _LISTS["optimizers"]
GROUP_EFFECTS: list[str] = _LISTS["groups"]
ERROR_BARS: list[str] = _LISTS["error_bars"]
DEFAULTS = Defaults(**_LISTS["defaults"])
MAX_REPLICATES: int = _LISTS["limits"]["replicates"]
MAX_NODES: int = _LISTS["limits"]["nodes"]
