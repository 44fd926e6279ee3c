"""Clocks, and breg's side of a task."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
INPUTS = ROOT / "target/peers"
BREG = ROOT / "target/release/breg"


def seconds(work: Callable[[], object], tries: int = 3) -> float:
    """The least time, over at least `tries` tries and 0.4 s."""
    times: list[float] = []
    while len(times) < tries or sum(times) < 0.4:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def on_one_core() -> Iterator[None]:
    """Holds this thread, and what it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def output(*command: object) -> str:
    return subprocess.run(
        [*map(str, command)], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def breg(task: str) -> dict[str, Any]:
    text = output("cargo", "bench", "--quiet", "--bench", "speed", "--", "task", task, INPUTS)
    return dict(json.loads(text))


def peak_bytes(*command: object) -> int:
    """A process inherits the peak of its parent, so a small one stands between."""
    script = (
        "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    )
    return 1024 * int(output("python3", "-S", "-c", script, *command).splitlines()[-1])
