"""A fit's random effects, and the table of them all."""

from dataclasses import dataclass, field

from .base import Json, TidyTable, array, number


class RandomEffect:
    """One effect at each of its `levels`. The errors take the parameters as known."""

    def __init__(self, fields: Json) -> None:
        self.levels: list[str] = fields["levels"]
        self.mode = array(fields["mode"])
        self.std_error = array(fields["std_error"])

    def __repr__(self) -> str:
        return f"RandomEffect({len(self.levels)} levels)"


@dataclass(frozen=True)
class Integration:
    """How the effects were integrated out: by "laplace" or by "quadrature".

    The `rule` of a quadrature is "gauss-hermite", with `nodes` for each effect, or "trapezoid", with up to
    `nodes` for each level.
    """

    method: str
    nodes: int
    rule: str | None = field(default=None, compare=False)


def integration(fields: Json | None) -> Integration | None:
    return None if fields is None else Integration(fields["method"], fields["nodes"], fields.get("rule"))


@dataclass(frozen=True)
class ExplainedVariance:
    """Nakagawa's R² and the adjusted intraclass correlation, with the three variances on the link's scale."""

    marginal_r2: float
    conditional_r2: float
    icc: float
    fixed: float
    random: float
    residual: float


def explained_variance(fields: Json | None) -> ExplainedVariance | None:
    if fields is None:
        return None
    return ExplainedVariance(*(number(fields[name]) for name in ExplainedVariance.__dataclass_fields__))


def empty_modes() -> TidyTable:
    return {title: [] for title in ("effect", "grouping", "level", "mode", "std_error")}


def add_modes(table: TidyTable, fit: Json) -> None:
    """Adds a row for each effect and level in the JSON of a fit."""
    for statement in fit["model"].get("random", []):
        for name in statement["effects"]:
            effect = fit["random"][name]
            levels = len(effect["levels"])
            table["effect"] += [name] * levels
            table["grouping"] += [":".join(statement["grouping"])] * levels
            table["level"] += effect["levels"]
            for figure in ("mode", "std_error"):
                table[figure] += [number(value) for value in effect[figure]]
