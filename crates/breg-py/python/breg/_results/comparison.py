"""Models side by side."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from .base import Json, TidyTable, _Result, failures, number


@dataclass(frozen=True)
class Compared:
    """One model of a comparison. Each delta is its criterion less the lowest, and `weight` is Akaike's."""

    model: str
    parameters: int
    loglik: float
    aic: float
    bic: float
    delta_aic: float
    delta_bic: float
    # An earlier release's pickle lacks these.
    aicc: float = math.nan
    weight: float = math.nan


@dataclass(frozen=True)
class AveragedReport:
    """A report, averaged over the models by their weights, with Buckland's unconditional standard error."""

    estimate: float
    std_error: float
    lower: float
    upper: float


_FIGURES = [field.name for field in dataclasses.fields(AveragedReport)]
_TITLES = [field.name for field in dataclasses.fields(Compared)]


class Comparison(_Result):
    """Models of the same responses. One that has no maximum is in `failures`, and not in `models`.

    With `average=True`, `averaged` has each report that they all have, and `level` is that of its interval.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier releases lack these.
        super().__setstate__({"averaged": {}, "level": None} | state)

    def _read(self, fields: Json) -> None:
        self.n: int = fields["n"]
        self.models = [_compared(model) for model in fields["models"]]
        self.failures = failures(fields["failures"])
        self.level: float | None = fields.get("level")
        self.averaged = {
            name: AveragedReport(*(number(own[figure]) for figure in _FIGURES))
            for name, own in fields.get("averaged", {}).items()
        }

    def __getitem__(self, name: str) -> Compared:
        """The model of this name."""
        return {compared.model: compared for compared in self.models}[name]

    def table(self) -> TidyTable:
        """A row for each model, as columns for `pandas.DataFrame` or `polars.DataFrame`."""
        return {title: [getattr(model, title) for model in self.models] for title in _TITLES}

    def averages(self) -> TidyTable:
        """A row for each averaged report, as columns for `pandas.DataFrame` or `polars.DataFrame`."""
        figures = {figure: [getattr(own, figure) for own in self.averaged.values()] for figure in _FIGURES}
        return {"report": list(self.averaged), **figures}

    def _cautions(self) -> list[str]:
        failed = [f"{name}: {failure.message}" for name, failure in self.failures.items()]
        return [*self.warnings, *failed]


def _compared(fields: Json) -> Compared:
    return Compared(
        model=fields["model"],
        parameters=fields["parameters"],
        loglik=number(fields["loglik"]),
        aic=number(fields["aic"]),
        bic=number(fields["bic"]),
        delta_aic=number(fields["delta_aic"]),
        delta_bic=number(fields["delta_bic"]),
        aicc=number(fields.get("aicc")),
        weight=number(fields.get("weight")),
    )
