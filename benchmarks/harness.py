"""Timing and printing that the benchmarks share."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SHARED = Path(__file__).parents[2] / "shared"
TORAS = [sys.executable, "-m", "toras"]


@dataclass
class Cost:
    seconds: float
    peak_mb: float


def best_seconds(work, repeats=5):
    """The shortest of several timings of ``work()``, which is the one least disturbed."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def command_cost(command, repeats=3, **options):
    """Wall time and peak memory (of the process and its children) of the quickest run of a command."""
    return min((_run(command, options) for _ in range(repeats)), key=lambda cost: cost.seconds)


def result(work, measured, target="", met=None):
    """Print one result as a row of a Markdown table."""
    verdict = "" if met is None else "met" if met else "**missed**"
    print(f"| {work} | {measured} | {target} | {verdict} |", flush=True)


def _run(command, options):
    with tempfile.TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors, **options)
        while process.poll() is None:
            peak = max(peak, _resident_bytes(process))
            # Look often at a short command, to time it closely, and seldom at a long one, to disturb it less.
            time.sleep(min(0.2, 0.005 + (time.perf_counter() - start) / 100))
        seconds = time.perf_counter() - start
        if process.returncode:
            errors.seek(0)
            raise RuntimeError(f"{command} failed:\n{errors.read().decode()}")
    return Cost(seconds, peak / 1e6)


def _resident_bytes(process):
    with suppress(psutil.Error):
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True)))
    return 0
