"""Results as plain data. Attributes are named as the command line's JSON keys; NaN is its null."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._cells import Array

Json = dict[str, Any]


def _array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def _arrays(named: Json | None) -> dict[str, Array]:
    return {name: _array(values) for name, values in (named or {}).items()}


def _number(value: float | None) -> float:
    return np.nan if value is None else value


@dataclass(frozen=True)
class Failure:
    """Why one part of a result was not obtained."""

    cause: str
    message: str


def _failure(fields: Json) -> Failure:
    return Failure(fields["cause"], fields["message"])


class _Result:
    def __init__(self, shown: tuple[str, str, str]) -> None:
        self._json, self._text, self._html = shown
        fields = json.loads(self._json)
        self.warnings: list[str] = fields["warnings"]
        self._read(fields)

    def _read(self, fields: Json) -> None:
        raise NotImplementedError

    def to_dict(self) -> Json:
        """All that the command line gives under `--format json`."""
        return dict(json.loads(self._json))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_dict() == other.to_dict()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{self._html}</div>'


class Estimates:
    """One estimator's values, in the order of `names`. What was not asked for is empty or None."""

    def __init__(self, names: list[str], fields: Json, derived: list[str]) -> None:
        self.names = names
        self.estimate, self.std_error = _array(fields["estimate"]), _array(fields["std_error"])
        self.z, self.p_value = _array(fields["z"]), _array(fields["p_value"])
        self.lower, self.upper = _array(fields["lower"]), _array(fields["upper"])
        self.covariance = _array(fields["covariance"]) if "covariance" in fields else None
        self.derived = Estimates(derived, fields["derived"], []) if "derived" in fields else None
        self.fitted, self.fitted_direct = _arrays(fields.get("fitted")), _arrays(fields.get("fitted_direct"))
        self.replicates: int | None = fields.get("replicates")
        self.failed: int | None = fields.get("failed")
        self.failures: dict[str, int] = fields.get("failures", {})
        self.bootstrap_std_error = _array(fields.get("bootstrap_std_error", []))
        self.monte_carlo_error = _array(fields.get("monte_carlo_error", []))
        self.percentile = _arrays(fields.get("percentile"))

    def __getitem__(self, name: str) -> float:
        """The estimate of a parameter or of a `report` quantity."""
        if name in self.names:
            return float(self.estimate[self.names.index(name)])
        if self.derived is None:
            raise KeyError(name)
        return self.derived[name]

    def __repr__(self) -> str:
        pairs = zip(self.names, self.estimate, strict=True)
        return f"Estimates({', '.join(f'{name!r}: {value:.6g}' for name, value in pairs)})"


class Fit(_Result):
    """A fitted model. An estimator that was not obtained is in `failures`, and not in `estimators`."""

    def _read(self, fields: Json) -> None:
        self.n: int = fields["n"]
        self.dropped: int = fields["dropped"]
        self.parameters: list[str] = fields["parameters"]
        self.estimators: dict[str, Estimates] = {
            name: Estimates(self.parameters, own, fields["derived"])
            for name, own in fields["estimators"].items()
        }
        self.failures = {name: _failure(own) for name, own in fields["failures"].items()}
        self.derived: list[str] = fields["derived"]
        self.level: float = fields["level"]
        self.convergence: Json = fields["convergence"]
        self.loglik, self.pseudo_r2 = _number(fields["loglik"]), _number(fields["pseudo_r2"])
        self.aic, self.bic = _number(fields["aic"]), _number(fields["bic"])
        self.profile = _arrays(fields.get("profile"))
        self.rows: list[int] = fields.get("rows", [])

    def table(self) -> dict[str, list[Any]]:
        """A row for each estimator and quantity, as columns for `pandas.DataFrame` or `polars.DataFrame`."""
        parts = [(name, part) for name, own in self.estimators.items() for part in (own, own.derived) if part]
        table: dict[str, list[Any]] = {
            "estimator": [name for name, part in parts for _ in part.names],
            "parameter": [name for _, part in parts for name in part.names],
        }
        for key in ("estimate", "std_error", "z", "p_value", "lower", "upper"):
            table[key] = [value for _, part in parts for value in getattr(part, key).tolist()]
        return table


@dataclass(frozen=True)
class Statistic:
    """A chi-squared test."""

    statistic: float
    p_value: float


class Tests(_Result):
    """Three tests of one hypothesis. One that was not obtained is None, and `failure` says why."""

    __test__ = False  # pytest would collect it.

    def _read(self, fields: Json) -> None:
        self.df: int = fields["df"]
        self.null: dict[str, float] = fields["null"]
        self.likelihood_ratio, self.score, self.wald = (
            Statistic(_number(own["statistic"]), _number(own["p_value"])) if own else None
            for own in (fields["likelihood_ratio"], fields["score"], fields["wald"])
        )
        self.loglik, self.null_loglik = _number(fields["loglik"]), _number(fields["null_loglik"])
        self.failure = _failure(fields["failure"]) if fields["failure"] else None


class Rows(_Result, dict[str, Array]):
    """Predictions or diagnostics, as a dict of arrays. `row` holds each row's number in its table, from 1."""

    def __init__(self, shown: tuple[str, str, str], columns: list[tuple[str, Array]]) -> None:
        super().__init__(shown)
        self.update(columns)

    def _read(self, fields: Json) -> None:
        self.row: list[int] = fields["row"]

    def to_dict(self) -> Json:
        lists = {name: [x if math.isfinite(x) else None for x in own.tolist()] for name, own in self.items()}
        return super().to_dict() | lists


class Accuracy:
    """How one estimator did, over the runs in which it succeeded."""

    def __init__(self, fields: Json, failed: int) -> None:
        self.failed = failed
        self.failures: dict[str, int] = fields.get("failures", {})
        self.mean, self.bias = _array(fields["mean"]), _array(fields["bias"])
        self.variance, self.mse = _array(fields["variance"]), _array(fields["mse"])
        self.coverage = _array(fields.get("coverage", []))
        self.monte_carlo_error = _arrays(fields["monte_carlo_error"])
        self.derived = Accuracy(fields["derived"], failed) if "derived" in fields else None
        self.fitted, self.fitted_direct = (
            {name: Accuracy(own, failed) for name, own in fields.get(key, {}).items()}
            for key in ("fitted", "fitted_direct")
        )

    def __repr__(self) -> str:
        return f"Accuracy(bias={self.bias}, mse={self.mse}, failed={self.failed})"


class Study(_Result):
    """A Monte Carlo study."""

    def _read(self, fields: Json) -> None:
        self.n: int = fields["n"]
        self.runs: int = fields["runs"]
        self.parameters: list[str] = fields["parameters"]
        self.truth = _array(fields["truth"])
        self.derived: list[str] = fields["derived"]
        self.derived_truth = _array(fields["derived_truth"])
        self.rows: list[int] = fields.get("rows", [])
        self.fitted_truth = _arrays(fields.get("fitted_truth"))
        self.estimators: dict[str, Accuracy] = {
            name: Accuracy(own, own["failed"]) for name, own in fields["estimators"].items()
        }
