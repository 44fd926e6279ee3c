"""Times breg beside its peers, on Linux: `python3 tests/peers/run.py [--quick] [--older BREG] [TASK...]`.

It installs the peers first: PyPI's into `target/peers`, and TMB from Debian if R lacks it.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE.parents[1] / "target/peers/venv"
PYPI = ["casadi", "jax", "pandas", "statsmodels", "symengine", "symjit", "sympy"]
DEBIAN = ["r-base-dev", "r-cran-rcppeigen", "r-cran-tmb"]


def install() -> Path:
    python = ENVIRONMENT / "bin/python"
    if not python.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PYPI], check=True)
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(TMB)"]).returncode:
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        subprocess.run([*as_root, "apt-get", "update"], check=True)
        subprocess.run([*as_root, "apt-get", "install", "--yes", *DEBIAN], check=True)
    return python


if __name__ == "__main__":
    sys.exit(subprocess.run([install(), HERE / "compare.py", *sys.argv[1:]]).returncode)
