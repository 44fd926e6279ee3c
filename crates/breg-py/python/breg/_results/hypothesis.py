"""Tests of a hypothesis."""

import math
from dataclasses import dataclass

from .base import Json, _Result, failure, number


@dataclass(frozen=True)
class Statistic:
    """A chi-squared test."""

    statistic: float
    p_value: float


@dataclass(frozen=True)
class FTest:
    """A test that is referred to the F distribution with `df1` and `df2` degrees of freedom."""

    statistic: float
    df1: float
    df2: float
    p_value: float


@dataclass(frozen=True)
class BootstrapTest:
    """A p-value from refits to `replicates` samples, less those that `failed`."""

    p_value: float
    replicates: int
    failed: int


class Tests(_Result):
    """The tests of one hypothesis. One that was not obtained is None, and `failure` or a note says why.

    On a bound only the likelihood ratio applies, and `reference` says where its p-value comes from:
    "mixture", of 0 and the chi-squared distribution, or "bootstrap".
    """

    # A pickle of release 0.1.0 lacks these.
    reference: str | None = None
    skovgaard: Statistic | None = None
    bootstrap: BootstrapTest | None = None
    f: FTest | None = None
    cells: int | None = None

    __test__ = False  # pytest would collect it.

    def _read(self, fields: Json) -> None:
        self.df: int = fields["df"]
        self.null: dict[str, float] = fields["null"]
        self.likelihood_ratio = _statistic(fields["likelihood_ratio"])
        self.reference = fields.get("reference")
        self.bootstrap = _bootstrap(fields.get("bootstrap"))
        self.skovgaard = _statistic(fields["skovgaard"])
        self.score = _statistic(fields["score"])
        self.wald = _statistic(fields["wald"])
        self.f = _f_test(fields.get("f"))
        self.cells = fields.get("cells")
        self.loglik = number(fields["loglik"])
        self.null_loglik = number(fields["null_loglik"])
        self.failure = failure(fields["failure"]) if fields["failure"] else None

    def _cautions(self) -> list[str]:
        return [*self.warnings, self.failure.message] if self.failure else self.warnings


def _bootstrap(fields: Json | None) -> BootstrapTest | None:
    if fields is None:
        return None
    return BootstrapTest(number(fields["p_value"]), fields["replicates"], fields["failed"])


def _f_test(fields: Json | None) -> FTest | None:
    if fields is None:
        return None
    # JSON has no infinity.
    df2 = math.inf if fields["df2"] is None else fields["df2"]
    return FTest(number(fields["statistic"]), fields["df1"], df2, number(fields["p_value"]))


def _statistic(fields: Json | None) -> Statistic | None:
    if fields is None:
        return None
    return Statistic(number(fields["statistic"]), number(fields["p_value"]))
