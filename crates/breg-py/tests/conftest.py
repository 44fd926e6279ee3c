from pathlib import Path

import pytest
from support import EXAMPLES


@pytest.fixture(scope="session")
def examples() -> Path:
    return EXAMPLES
