"""The result of a Monte Carlo study."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import Json, _Result, array, arrays, number


class Accuracy:
    """How one estimator did, over the runs in which it succeeded.

    `no_interval` counts the runs that gave an estimate but no interval, which `coverage` leaves out.
    """

    def __init__(self, fields: Json, failed: int) -> None:
        self.failed = failed
        self.failures: dict[str, int] = fields.get("failures", {})
        self.mean = array(fields["mean"])
        self.bias = array(fields["bias"])
        self.variance = array(fields["variance"])
        self.mse = array(fields["mse"])
        self.coverage = array(fields.get("coverage", []))
        self.no_interval = np.array(fields.get("no_interval", []), dtype=np.int64)
        self.no_interval_causes: list[dict[str, int]] = fields.get("no_interval_causes", [])
        self.monte_carlo_error = arrays(fields["monte_carlo_error"])
        self.derived = Accuracy(fields["derived"], failed) if "derived" in fields else None
        self.fitted = _by_name(fields.get("fitted", {}), failed)
        self.fitted_direct = _by_name(fields.get("fitted_direct", {}), failed)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 did not count these.
        self.no_interval = np.array([], dtype=np.int64)
        self.no_interval_causes = []
        vars(self).update(state)

    def __repr__(self) -> str:
        return f"Accuracy(bias={self.bias}, mse={self.mse}, failed={self.failed})"


def _by_name(named: Json, failed: int) -> dict[str, Accuracy]:
    return {name: Accuracy(fields, failed) for name, fields in named.items()}


class Coverage:
    """How often one kind of interval held the truth, among the runs in which it had not `failed`."""

    def __init__(self, fields: Json) -> None:
        self.coverage = array(fields["coverage"])
        self.monte_carlo_error = array(fields["monte_carlo_error"])
        self.failed = np.array(fields["failed"], dtype=np.int64)
        self.derived = Coverage(fields["derived"]) if "derived" in fields else None

    def __repr__(self) -> str:
        return f"Coverage(coverage={self.coverage}, failed={self.failed})"


@dataclass(frozen=True)
class Rejection:
    """How often one test rejected, among the runs in which it had not `failed`."""

    rejection: float
    monte_carlo_error: float
    failed: int


class Study(_Result):
    """A Monte Carlo study."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of release 0.1.0 lacks these.
        super().__setstate__({"intervals": {}, "tests": {}} | state)

    def _read(self, fields: Json) -> None:
        self.n: int = fields["n"]
        self.runs: int = fields["runs"]
        self.parameters: list[str] = fields["parameters"]
        self.truth = array(fields["truth"])
        self.derived: list[str] = fields["derived"]
        self.derived_truth = array(fields["derived_truth"])
        self.rows: list[int] = fields.get("rows", [])
        self.fitted_truth = arrays(fields.get("fitted_truth"))
        self.estimators: dict[str, Accuracy] = {
            name: Accuracy(own, own["failed"]) for name, own in fields["estimators"].items()
        }
        self.intervals = {name: Coverage(own) for name, own in fields.get("intervals", {}).items()}
        self.tests = {
            name: Rejection(number(own["rejection"]), number(own["monte_carlo_error"]), own["failed"])
            for name, own in fields.get("tests", {}).items()
        }
