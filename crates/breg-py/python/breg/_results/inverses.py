"""The values of a covariate at which the fitted mean meets some targets."""

from .base import Json, TidyTable, _Result, array, intervals

_FIGURES = ("estimate", "std_error", "lower", "upper")


class Inverses(_Result):
    """Effective doses, benchmark doses or unknown samples. Each list has an item for each result.

    `labels` has the columns that tell the results apart. Only the statuses "found" and "extrapolated" have an
    estimate, and `remark` says more. `replicates` is empty but for samples, and `df` but under REML.
    """

    def _read(self, fields: Json) -> None:
        self.column: str = fields["column"]
        self.estimator: str = fields["estimator"]
        self.level: float = fields["level"]
        self.labels: dict[str, list[str]] = fields["labels"]
        self.kind: list[str] = fields["kind"]
        self.target = array(fields["target"])
        self.replicates: list[int] = fields.get("replicates", [])
        self.estimate = array(fields["estimate"])
        self.std_error = array(fields["std_error"])
        self.lower = array(fields["lower"])
        self.upper = array(fields["upper"])
        self.df = array(fields.get("df", []))
        self.profile = intervals(fields.get("profile", {}))
        self.rstar = intervals(fields.get("rstar", {}))
        self.status: list[str] = fields["status"]
        self.remark: list[str] = fields["remark"]

    def table(self) -> TidyTable:
        """A row for each result, as columns for `pandas.DataFrame` or `polars.DataFrame`.

        They are those of the command's CSV.
        """
        table: TidyTable = {name: list(values) for name, values in self.labels.items()}
        table |= {"kind": list(self.kind), "target": self.target.tolist()}
        if self.replicates:
            table["replicates"] = list(self.replicates)
        for figure in [*_FIGURES, "df"] if len(self.df) else _FIGURES:
            table[figure] = getattr(self, figure).tolist()
        for kind, ends in {"profile": self.profile, "rstar": self.rstar}.items():
            table |= {f"{kind}_{end}": values.tolist() for end, values in ends.items()}
        return table | {"status": list(self.status), "remark": list(self.remark)}
