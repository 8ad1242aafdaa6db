"""A recording as the counts that an emulated ADC delivers."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.front_ends import FrontEnd

from .._recordings import ReadOptions, Recording, read_recordings
from .._windows import stretches, to_counts
from .job import MISSING_SAMPLE

Playable = Recording | Path | NDArray[np.integer]
"""A recording, a file of one, or the front end's counts."""

_BLOCK_SAMPLES = 1 << 16


def one_recording(path: Path, options: ReadOptions) -> Recording:
    recordings = read_recordings(path, options)
    if len(recordings) != 1:
        raise InputError(f"{path}: holds {len(recordings)} recordings; --play takes one")
    return recordings[0]


def write_counts(source: Playable, front_end: FrontEnd, path: Path) -> None:
    """Write int32 counts at the front end's rate, with MISSING_SAMPLE through each gap."""
    if isinstance(source, np.ndarray):
        source.astype(np.int32).tofile(path)
        return
    recording = one_recording(source, ReadOptions()) if isinstance(source, Path) else source
    written = 0
    with path.open("wb") as file:
        for start, blocks in stretches(recording):
            first = round(start * front_end.rate_hz / recording.rate_hz)
            while written < first:
                missing = min(first - written, _BLOCK_SAMPLES)
                np.full(missing, MISSING_SAMPLE, np.int32).tofile(file)
                written += missing
            for counts in to_counts(blocks, recording, front_end):
                counts.tofile(file)
                written += len(counts)
