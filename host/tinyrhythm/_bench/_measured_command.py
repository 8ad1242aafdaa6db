"""Running the command line in a process of its own, to measure its time and memory."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tinyrhythm_export.errors import CheckError, DeviceError

# A child's peak memory starts at its parent's, so a small process stands between the two.
_LAUNCHER = """
import resource, subprocess, sys
code = subprocess.call([sys.executable, "-m", "tinyrhythm", *sys.argv[1:]])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(code)
"""
_RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024
_TIMEOUT_S = 1800


@dataclass(frozen=True)
class Measured:
    results: list[dict[str, Any]]
    wall_s: float
    cpu_s: float
    peak_mb: float


def measure(*arguments: str | Path) -> Measured:
    if sys.platform == "win32":
        raise DeviceError("this benchmark reads getrusage, which Windows lacks")
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments), "--json"]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_S)
    wall_s = time.perf_counter() - started
    if done.returncode:
        raise CheckError(f"{arguments[0]} failed: {done.stderr.strip().splitlines()[-1:]}")
    *lines, usage = done.stdout.splitlines()
    cpu_s, peak = map(float, usage.split())
    return Measured([*map(json.loads, lines)], wall_s, cpu_s, peak * _RSS_UNIT_BYTES / 1e6)
