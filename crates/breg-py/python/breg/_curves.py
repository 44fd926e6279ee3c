"""Questions about a fitted curve, checked: the values to solve it for, and how to draw it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeAlias

from ._errors import UsageError
from ._lists import ERROR_BARS, ErrorBars
from ._settings import At, check_choice, check_column, covariate_values

# One number or several.
Numbers: TypeAlias = float | Iterable[float]


def _numbers(what: str, values: Numbers | None) -> list[float]:
    if values is None:
        return []
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    try:
        return [float(value) for value in several]
    except (TypeError, ValueError):
        raise UsageError(f"{what} must be a number or a list of numbers, not {values!r}") from None


@dataclass(frozen=True)
class Inversion:
    column: str
    # Each has its kind, as the library names it, and its value.
    targets: list[tuple[str, float]]
    sample: str | None
    at: list[tuple[str, list[str]]]

    @classmethod
    def of(cls, column: str, sample: str | None, at: At | None, **targets: Numbers | None) -> Self:
        if not isinstance(column, str):
            raise UsageError(f"the covariate to solve for must be a name, not {type(column).__name__}")
        check_column("sample", sample)
        listed = [
            (kind.replace("_", "-"), value) for kind, own in targets.items() for value in _numbers(kind, own)
        ]
        return cls(column, listed, sample, covariate_values(at) or [])


@dataclass(frozen=True)
class CurveStyle:
    column: str | None
    effects: list[float]
    error_bars: ErrorBars | None
    x_label: str | None
    y_label: str | None

    @classmethod
    def of(
        cls,
        column: str | None,
        effect: Numbers | None,
        error_bars: ErrorBars | None,
        x_label: str | None,
        y_label: str | None,
    ) -> Self:
        check_column("column", column)
        if error_bars is not None:
            check_choice("kind of error bars", error_bars, ERROR_BARS)
        for what, label in {"x_label": x_label, "y_label": y_label}.items():
            if not isinstance(label, str | None):
                raise UsageError(f"{what} must be text, not {type(label).__name__}")
        return cls(column, _numbers("effect", effect), error_bars, x_label, y_label)
