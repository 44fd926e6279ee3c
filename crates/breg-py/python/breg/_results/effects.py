"""Effects on the scale of the response."""

from typing import Any

from .base import Json, TidyTable, _Result, array

_FIGURES = ("estimate", "std_error", "lower", "upper")


class Effects(_Result):
    """Average slopes and contrasts of the response's mean, or adjusted means, in the order of `term`.

    Under REML, `df` has the degrees of freedom of each t interval. Otherwise it is empty.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier releases lack this.
        super().__setstate__({"df": array([])} | state)

    def _read(self, fields: Json) -> None:
        self.n: int = fields["n"]
        self.estimator: str = fields["estimator"]
        self.level: float = fields["level"]
        self.term: list[str] = fields["term"]
        self.kind: list[str] = fields["kind"]
        self.estimate = array(fields["estimate"])
        self.std_error = array(fields["std_error"])
        self.lower = array(fields["lower"])
        self.upper = array(fields["upper"])
        self.df = array(fields.get("df", []))

    def __getitem__(self, term: str) -> float:
        """The estimate of one term."""
        if term not in self.term:
            raise KeyError(term)
        return float(self.estimate[self.term.index(term)])

    def table(self) -> TidyTable:
        """A row for each term, as columns for `pandas.DataFrame` or `polars.DataFrame`."""
        figures = [*_FIGURES, "df"] if len(self.df) else _FIGURES
        return {"term": list(self.term)} | {figure: getattr(self, figure).tolist() for figure in figures}
