"""Clocks, breg's side of a task, and how a ratio is printed."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
INPUTS = ROOT / "target/peers"
BREG = ROOT / "target/release/breg"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def seconds(work: Callable[[], object], tries: int = 3) -> float:
    """The least time, over at least `tries` tries and 0.4 s."""
    times: list[float] = []
    while len(times) < tries or sum(times) < 0.4:
        times.append(timed(work)[0])
    return min(times)


def in_turns(works: Sequence[Callable[[], object]], tries: int) -> list[float]:
    """The least time of each. They take turns, so that a drift in the machine's speed touches all alike."""
    rounds = [[timed(work)[0] for work in works] for _ in range(tries)]
    return [min(times) for times in zip(*rounds, strict=True)]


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


def shown(time: float) -> str:
    unit, size = next(
        (unit for unit in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)] if time >= unit[1]), ("ns", 1e-9)
    )
    return f"{time / size:.3g} {unit}"


def report(work: str, ours: float, peers: dict[str, float], target: float | None = None) -> None:
    ratio = min(peers.values()) / ours
    others = ", ".join(
        f"{name} {shown(time)}" for name, time in sorted(peers.items(), key=lambda peer: peer[1])
    )
    verdict = "" if target is None else f", target {target:g}: {'met' if ratio >= target else 'MISSED'}"
    print(f"{work}\n  breg {shown(ours)}; {others}\n  ratio {ratio:.2f}{verdict}", flush=True)
