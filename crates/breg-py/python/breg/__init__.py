"""A compiler for nonlinear predictors, with bias-corrected beta regression.

>>> import breg
>>> data = {"x": [1, 2, 3, 4, 5, 6], "y": [0.12, 0.21, 0.24, 0.41, 0.47, 0.66]}
>>> breg.fit("y ~ beta(mu, phi); logit(mu) = b0 + b1*x; param b0, b1", data).parameters
['b0', 'b1', 'phi']
"""

from ._analyses import diagnose, effects, predict, report, test
from ._compare import compare
from ._errors import BregError, BregWarning, DataError, FitError, ModelError, UsageError
from ._fitting import fit, load
from ._inputs import Formula
from ._kernel import BoundKernel, Kernel, compile
from ._native import VERSION as __version__
from ._results import (
    Accuracy,
    AveragedReport,
    BootstrapTest,
    Compared,
    Comparison,
    Coverage,
    Effects,
    Estimates,
    ExplainedVariance,
    Failure,
    Fit,
    FTest,
    Groups,
    Integration,
    Inverses,
    Plot,
    RandomEffect,
    Rejection,
    Report,
    Rows,
    Smooth,
    Statistic,
    Study,
    Tests,
)
from ._simulate import simulate

__all__ = [
    "Accuracy",
    "AveragedReport",
    "BootstrapTest",
    "BoundKernel",
    "BregError",
    "BregWarning",
    "Compared",
    "Comparison",
    "Coverage",
    "DataError",
    "Effects",
    "Estimates",
    "ExplainedVariance",
    "Failure",
    "Fit",
    "FitError",
    "Formula",
    "Groups",
    "Integration",
    "Inverses",
    "Kernel",
    "ModelError",
    "Plot",
    "RandomEffect",
    "Rejection",
    "Report",
    "Rows",
    "FTest",
    "Statistic",
    "Smooth",
    "Study",
    "Tests",
    "UsageError",
    "__version__",
    "compare",
    "compile",
    "diagnose",
    "effects",
    "fit",
    "load",
    "predict",
    "report",
    "simulate",
    "test",
]
