"""One estimator's values."""

from typing import Any

from .base import Json, array, arrays, intervals


class Estimates:
    """One estimator's values, in the order of `names`. What was not asked for is empty or None.

    Under REML, `z` holds t statistics and `df` their degrees of freedom, which are infinite for a spread.
    `loglik` and `profile` are then those of the restricted likelihood.
    """

    def __init__(self, names: list[str], fields: Json, derived: list[str]) -> None:
        self.names = names
        self.estimate = array(fields["estimate"])
        self.std_error = array(fields["std_error"])
        self.z = array(fields["z"])
        self.df = array(fields.get("df", []))
        self.p_value = array(fields["p_value"])
        self.lower = array(fields["lower"])
        self.upper = array(fields["upper"])
        self.covariance = array(fields["covariance"]) if "covariance" in fields else None
        self.loglik: float | None = fields.get("loglik")
        self.profile = intervals(fields.get("profile", {}))
        self.derived = Estimates(derived, fields["derived"], []) if "derived" in fields else None
        self.fitted = arrays(fields.get("fitted"))
        self.fitted_direct = arrays(fields.get("fitted_direct"))
        self.replicates: int | None = fields.get("replicates")
        self.failed: int | None = fields.get("failed")
        self.failures: dict[str, int] = fields.get("failures", {})
        self.bootstrap_std_error = array(fields.get("bootstrap_std_error", []))
        self.monte_carlo_error = array(fields.get("monte_carlo_error", []))
        self.percentile = arrays(fields.get("percentile"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier releases lack these.
        vars(self).update({"df": array([]), "loglik": None, "profile": {}} | state)

    def __getitem__(self, name: str) -> float:
        """The estimate of a parameter or of a `report` quantity."""
        if name in self.names:
            return float(self.estimate[self.names.index(name)])
        if self.derived is None:
            raise KeyError(name)
        return self.derived[name]

    def __repr__(self) -> str:
        pairs = zip(self.names, self.estimate, strict=True)
        listed = ", ".join(f"{name!r}: {value:.6g}" for name, value in pairs)
        return f"Estimates({listed})"
