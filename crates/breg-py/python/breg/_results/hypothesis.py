"""Tests of a hypothesis."""

from dataclasses import dataclass

from .base import Json, _Result, failure, number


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
        self.likelihood_ratio = _statistic(fields["likelihood_ratio"])
        self.score = _statistic(fields["score"])
        self.wald = _statistic(fields["wald"])
        self.loglik = number(fields["loglik"])
        self.null_loglik = number(fields["null_loglik"])
        self.failure = failure(fields["failure"]) if fields["failure"] else None

    def _cautions(self) -> list[str]:
        return [*self.warnings, self.failure.message] if self.failure else self.warnings


def _statistic(fields: Json | None) -> Statistic | None:
    if fields is None:
        return None
    return Statistic(number(fields["statistic"]), number(fields["p_value"]))
