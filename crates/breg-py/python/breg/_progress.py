"""The `progress` keyword: a bar on a terminal, or the user's own function."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO, TypeAlias

from ._errors import UsageError
from ._settings import Listener

Progress: TypeAlias = bool | Listener | None

_BAR_WIDTH = 30


class _Bar:
    """One line, redrawn in place."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._length = 0

    def draw(self, task: str, done: int, total: int) -> None:
        filled = _BAR_WIDTH * done // max(total, 1)
        line = f"{task} [{'#' * filled:<{_BAR_WIDTH}}] {done}/{total}"
        print(f"\r{line:<{self._length}}", end="", file=self._stream, flush=True)
        self._length = len(line)

    def erase(self) -> None:
        if self._length > 0:
            print(f"\r{' ' * self._length}\r", end="", file=self._stream, flush=True)


@contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    if callable(progress):
        yield progress
    elif progress not in (True, False, None):
        raise UsageError(f"progress must be True, False or a function of (task, done, total): {progress!r}")
    elif progress and sys.stderr is not None and sys.stderr.isatty():
        bar = _Bar(sys.stderr)
        try:
            yield bar.draw
        finally:
            bar.erase()
    else:
        yield None
