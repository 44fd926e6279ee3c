"""statsmodels' beta regression. As a script, it fits the million rows from their file."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.othermod.betareg import BetaModel

METHODS = ["bfgs", "newton", "lbfgs"]


def fit(y: Any, mean: Any, precision: Any, method: str) -> Any:
    tight = {"pgtol": 1e-8, "factr": 10} if method == "lbfgs" else {}
    return (
        BetaModel(y, mean, exog_precision=precision).fit(method=method, maxiter=1000, disp=0, **tight).params
    )


def wide_design(frame: pd.DataFrame) -> tuple[Any, Any, Any]:
    mean = np.column_stack([np.ones(len(frame)), frame.drop(columns="y")])
    return frame["y"].to_numpy(), mean, mean[:, :3].copy()


if __name__ == "__main__":
    print(fit(*wide_design(pd.read_csv(sys.argv[1])), sys.argv[2]).tolist())
