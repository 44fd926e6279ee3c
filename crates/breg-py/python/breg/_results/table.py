"""The estimates of fits as a table, with the columns of the command's CSV."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .._lists import BOOTSTRAPS, ESTIMATORS
from .base import Json, TidyTable, number

_LABELS = ("estimator", "predictor", "parameter")
_WALD = ("estimate", "std_error", "z", "p_value", "lower", "upper")
_BOOTSTRAP = ("bootstrap_std_error", "percentile_lower", "percentile_upper", "monte_carlo_error")
_INTERVALS = ("profile", "reml_profile", "rstar")
_ENDS = ("lower", "upper", "lower_status", "upper_status")

_Row = dict[str, Any]


def estimators_of(groups: Iterable[Json]) -> list[str]:
    """Those that any of the groups has or lacks, in the command's order."""
    named = {name for group in groups for name in (*group.get("estimators", {}), *group["failures"])}
    return [name for name in ESTIMATORS if name in named]


def empty_table(fits: Sequence[Json], estimators: Iterable[str]) -> TidyTable:
    """The columns that these `fits` and `estimators` need between them."""
    titles = [*_LABELS, *_WALD]
    if "reml" in estimators:
        titles.append("df")
    if not BOOTSTRAPS.isdisjoint(estimators):
        titles += _BOOTSTRAP
    for kind in _INTERVALS:
        if any(_intervals(fit, kind) for fit in fits):
            titles += [f"{kind}_{end}" for end in _ENDS]
    return {title: [] for title in titles}


def add_rows(table: TidyTable, fit: Json, estimators: Iterable[str]) -> None:
    """Adds a row for each estimator and quantity, or one empty row for an estimator that the fit lacks."""
    for estimator in estimators:
        for row in _rows(fit, estimator):
            for title, column in table.items():
                is_text = title in _LABELS or title.endswith("_status")
                column.append(row.get(title) if is_text else number(row.get(title)))


def _intervals(fit: Json, kind: str) -> Json:
    """The ends of one kind of interval, or nothing if the fit lacks it."""
    if kind != "reml_profile":
        return dict(fit.get(kind, {}))
    profile = fit.get("estimators", {}).get("reml", {}).get("profile")
    if profile is None:
        return {}
    # The restricted likelihood does not depend on the coefficients of the mean.
    of_mean = fit["model"]["predictors"][0]["parameters"]
    return {
        end: [None if position in of_mean else own for position, own in enumerate(profile[end])]
        for end in _ENDS
    }


def _rows(fit: Json, estimator: str) -> Iterator[_Row]:
    estimates = fit.get("estimators", {}).get(estimator)
    if estimates is None:
        yield {"estimator": estimator}
        return
    intervals = {kind: _intervals(fit, kind) for kind in _INTERVALS}
    predictors = [_predictors(fit["model"], position) for position in range(len(fit["parameters"]))]
    yield from _quantities(estimator, predictors, fit["parameters"], estimates, intervals)
    if "derived" in estimates:
        derived = {kind: ends.get("derived", {}) for kind, ends in intervals.items()}
        names = fit["derived"]
        yield from _quantities(estimator, ["derived"] * len(names), names, estimates["derived"], derived)


def _quantities(
    estimator: str, predictors: list[str], names: list[str], estimates: Json, intervals: dict[str, Json]
) -> Iterator[_Row]:
    columns = {title: estimates[title] for title in (*_WALD, "df", *_BOOTSTRAP) if title in estimates}
    for kind, ends in (intervals | {"percentile": estimates.get("percentile", {})}).items():
        columns |= {f"{kind}_{end}": ends[end] for end in _ENDS if end in ends}
    columns |= {"predictor": predictors, "parameter": names}
    for position in range(len(names)):
        yield {"estimator": estimator} | {title: column[position] for title, column in columns.items()}


def _predictors(model: Json, position: int) -> str:
    """The predictors that use a parameter, as in "logit(mu) and log(phi)", or else as in "random[plate]"."""
    for statement in model.get("random", []):
        if position in statement["parameters"]:
            return f"random[{':'.join(statement['grouping'])}]"
    users = [own for own in model["predictors"] if position in own["parameters"]]
    return " and ".join(
        own["name"] if own["link"] == "identity" else f"{own['link']}({own['name']})" for own in users
    )
