"""Finding an arena in which TFLite Micro runs a network.

The interpreter can crash in an arena that is too small, so each attempt is a process of its own.
"""

import importlib.util
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tinyrhythm_export.errors import CheckError
from tinyrhythm_export.formats.job import Arena

_WORKER = Path(__file__).with_name("arena_worker.py")
_AMPLE_BYTES = 64 << 20
_STEP_BYTES = 256
_GROWTH = 1.125
_TIMEOUT_S = 120


def find_arena(data: bytes, inputs: Sequence[np.ndarray]) -> Arena | None:
    """Starts from the bytes that the interpreter keeps, and grows until its planning fits too."""
    if importlib.util.find_spec("tflite_micro") is None:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "model.tflite").write_bytes(data)
        np.savez(folder / "inputs.npz", *inputs)
        done = _attempt(folder, _AMPLE_BYTES)
        used = re.search(r"Arena allocation total (\d+) bytes", done.stdout)
        size = float(used[1]) if used and done.returncode == 0 else _AMPLE_BYTES
        while size < _AMPLE_BYTES:
            size_bytes = (int(size) // _STEP_BYTES + 1) * _STEP_BYTES
            done = _attempt(folder, size_bytes)
            if done.returncode == 0:
                return Arena(size_bytes, np.load(folder / "outputs.npy"))
            size = size_bytes * _GROWTH
    cause = done.stdout.strip().rpartition("\n")[2] or f"exit code {done.returncode}"
    raise CheckError(f"TFLite Micro cannot run the network: {cause}")


def _attempt(folder: Path, arena_bytes: int) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-P", str(_WORKER), str(folder), str(arena_bytes)]
    try:
        return subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=_TIMEOUT_S
        )
    except subprocess.TimeoutExpired as error:
        raise CheckError(f"TFLite Micro did not finish in {_TIMEOUT_S} s") from error
