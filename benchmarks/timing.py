"""Clocks and scales."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Measurement:
    what: str
    measured: str
    beside: str
    """The ratio to a peer measured in the same run."""


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The median. With more than one repeat, a first call that pays for imports is not counted."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times[-repeats:])


def process(*arguments: str | Path) -> tuple[float, float]:
    """Seconds and peak MB of a fresh Python process with these arguments. It needs Linux or macOS."""
    command = [sys.executable, "-c", _MEASURER, sys.executable, *map(str, arguments)]
    finished = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if finished.returncode:
        raise RuntimeError(finished.stderr)
    elapsed, peak = map(float, finished.stdout.split())
    return elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)
