"""Streaming one channel out of a file of interleaved binary samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinyrhythm_export.errors import InputError

from . import storage
from .recording import BLOCK_SAMPLES, Samples, as_samples

PACKED_12 = "packed12"  # WFDB's format 212: two samples in three bytes.
LITTLE_24 = "little24"
_READ_BYTES = 4 << 20


def sample_bits(encoding: str) -> int:
    return {PACKED_12: 12, LITTLE_24: 24}.get(encoding) or 8 * np.dtype(encoding).itemsize


@dataclass(frozen=True)
class Frames:
    """`count` frames of `width` samples, of which `taken` from `first` on are the channel's."""

    path: Path
    offset: int
    encoding: str
    """A NumPy type, PACKED_12 or LITTLE_24."""
    count: int
    width: int = 1
    first: int = 0
    taken: int = 1
    missing: int | None = None
    """The value that marks a missing sample."""

    def __call__(self) -> Iterator[Samples]:
        frame_bits = self.width * sample_bits(self.encoding)
        step = min(BLOCK_SAMPLES // self.taken, 8 * _READ_BYTES // frame_bits)
        step = max(2, step - step % 2)  # An even number of frames ends on a whole byte.
        with storage.open_binary(self.path) as file:
            file.seek(self.offset)
            for start in range(0, self.count, step):
                count = min(step, self.count - start)
                size = (count * frame_bits + 7) // 8
                data = file.read(size)
                if len(data) < size:
                    raise InputError(f"{self.path}: the file is truncated; copy it again")
                frames = _decode(data, self.encoding)[: count * self.width].reshape(count, -1)
                samples = as_samples(frames[:, self.first : self.first + self.taken].ravel())
                if self.missing is not None:
                    samples[samples == self.missing] = np.nan
                yield samples


def _decode(data: bytes, encoding: str) -> NDArray[np.generic]:
    if encoding not in (PACKED_12, LITTLE_24):
        return np.frombuffer(data, encoding)
    padded = np.frombuffer(data + bytes(-len(data) % 3), np.uint8)
    low, middle, high = padded.reshape(-1, 3).astype(np.int32).T
    if encoding == LITTLE_24:
        return (low << 8 | middle << 16 | high << 24) >> 8
    pairs = np.column_stack([low | (middle & 0x0F) << 8, high | (middle & 0xF0) << 4])
    return (pairs.ravel() << 20) >> 20
