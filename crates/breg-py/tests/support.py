"""What several test files use."""

import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[3] / "examples"
DOSE = EXAMPLES / "dose.breg"
DOSE_ROWS = EXAMPLES / "dose.csv"


def command(*arguments: object) -> subprocess.CompletedProcess[str]:
    """Runs the package's `breg` script."""
    words = [sys.executable, "-m", "breg", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True)
