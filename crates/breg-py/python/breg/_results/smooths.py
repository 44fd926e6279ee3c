"""What a fit says of each smooth."""

from .base import Json, array, number


class Smooth:
    """A smooth's effective degrees of freedom, its knots, and the F test that it is 0 everywhere."""

    def __init__(self, fields: Json) -> None:
        self.edf = number(fields["edf"])
        self.statistic = number(fields["statistic"])
        self.df1 = number(fields["df1"])
        self.df2: float = float("inf") if fields["df2"] is None else fields["df2"]
        self.p_value = number(fields["p_value"])
        self.knots = array(fields["knots"])

    def __repr__(self) -> str:
        return f"Smooth(edf={self.edf:.3g}, p_value={self.p_value:.3g})"
