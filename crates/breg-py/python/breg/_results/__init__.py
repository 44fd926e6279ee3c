"""Results. Attributes are named as the command line's JSON keys, and NaN is its null.

Pickles of release 0.1.0 look for their classes here.
"""

from .base import Failure
from .comparison import AveragedReport, Compared, Comparison
from .effects import Effects
from .estimates import Estimates
from .fit import Fit
from .groups import Groups
from .hypothesis import BootstrapTest, FTest, Statistic, Tests
from .inverses import Inverses
from .random import ExplainedVariance, Integration, RandomEffect
from .report import Plot, Report
from .rows import Rows
from .smooths import Smooth
from .study import Accuracy, Coverage, Rejection, Study

__all__ = [
    "Accuracy",
    "AveragedReport",
    "BootstrapTest",
    "Compared",
    "Comparison",
    "Coverage",
    "Effects",
    "Estimates",
    "ExplainedVariance",
    "Failure",
    "Fit",
    "Groups",
    "Integration",
    "Inverses",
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
]
