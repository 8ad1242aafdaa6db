"""The MIT-BIH Arrhythmia records and the stress-test noises, with their annotations."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from tinyrhythm_export.catalogues.stages import WINDOW_S
from tinyrhythm_export.errors import InputError

from .._data.annotations import reference_marks
from .._monitor.ec57.track import CLASSES, inside, read_track

RATE_HZ = 360
WINDOW = WINDOW_S * RATE_HZ
NOISE_HALF = 325_000
"""Training takes a noise record's samples before this one."""


@dataclass(frozen=True)
class Annotated:
    name: str
    uv: NDArray[np.float64]
    """The first channel."""
    beats: NDArray[np.int64]
    in_af: NDArray[np.bool_]
    """By sample, like `in_flutter`, which is ventricular flutter."""
    in_flutter: NDArray[np.bool_]
    rate_hz: float

    def windows(self) -> Iterator[tuple[NDArray[np.float64], bool]]:
        """Each whole 30 s, and whether most of it is AF."""
        size = round(WINDOW_S * self.rate_hz)
        for start in range(0, len(self.uv) - size + 1, size):
            span = slice(start, start + size)
            yield self.uv[span], bool(self.in_af[span].mean() > 0.5)


def folder(data: Path | None, name: str) -> Path:
    if data is None or not (data / name).is_dir():
        raise InputError(f"needs --data with a folder {name}")
    return data / name


def first_channel_uv(record: Path) -> NDArray[np.float64]:
    return np.nan_to_num(wfdb.rdrecord(str(record), channels=[0]).p_signal[:, 0] * 1000)


def unseen_noise_uv(data: Path | None, name: str) -> NDArray[np.float64]:
    """The half of a stress-test noise that no model trains on."""
    return first_channel_uv(folder(data, "nstdb") / name)[NOISE_HALF:]


def records(data: Path | None) -> list[Annotated]:
    return [read(path.with_suffix("")) for path in sorted(folder(data, "mitdb").glob("*.atr"))]


def read(record: Path) -> Annotated:
    uv, marks = first_channel_uv(record), reference_marks(record.with_suffix(".hea"), RATE_HZ)
    track, samples = read_track(marks, len(uv)), np.arange(len(uv))
    beats = marks.samples[np.isin(marks.symbols, list("".join(CLASSES.values())))]
    in_af, in_flutter = inside(samples, track.af), inside(samples, track.vf)
    return Annotated(record.name, uv, beats, in_af, in_flutter, marks.rate_hz)
