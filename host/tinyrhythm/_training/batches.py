"""Training batches for a network over features and, if the examples have it, the waveform."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tinyrhythm_export.classifiers.network import WAVEFORM_SCALE

from .recipe import Examples

_ORIGINAL_SHARE = 0.5
_STRETCH = 0.05
_GAIN = 0.3
# Few distinct lengths let TensorFlow reuse its convolution plans.
_LENGTH_STEP = 128


def epoch_rows(examples: Examples, rng: np.random.Generator) -> NDArray[np.int64]:
    """Every window once, in random order: as it is, or as one of its altered copies."""
    originals = np.flatnonzero(~examples.altered)
    copies = np.diff(originals, append=len(examples.altered)) - 1
    use_copy = (copies > 0) & (rng.random(len(originals)) > _ORIGINAL_SHARE)
    return rng.permutation(originals + use_copy * (1 + rng.integers(np.maximum(copies, 1))))


def batches(examples: Examples, size: int, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
    """One epoch of rows. Waveforms of like length go together, so that little is cropped."""
    rows = epoch_rows(examples, rng)
    if "waveform" in examples.traces:
        lengths = np.array([len(examples.traces["waveform"][row]) for row in rows])
        rows = rows[np.argsort(lengths * rng.uniform(0.9, 1.1, len(rows)))]
    groups = np.array_split(rows, batch_count(examples, size))
    for index in rng.permutation(len(groups)):
        yield groups[index]


def batch_count(examples: Examples, size: int) -> int:
    return max(int((~examples.altered).sum()) // size, 1)


def waveform_batch(
    examples: Examples, rows: NDArray[np.int64], rng: np.random.Generator
) -> NDArray[np.float32]:
    """Crops of one length, each with its own stretch, gain and polarity, as [rows, 1, time, 1]."""
    waveforms = [examples.traces["waveform"][row] for row in rows]
    length = int(min(map(len, waveforms)) / (1 + _STRETCH)) // _LENGTH_STEP * _LENGTH_STEP
    batch = np.empty((len(rows), length), np.float32)
    for crop, waveform in zip(batch, waveforms, strict=True):
        times = np.arange(length) * rng.uniform(1 - _STRETCH, 1 + _STRETCH)
        times += rng.uniform(0, len(waveform) - 1 - times[-1])
        crop[:] = np.interp(times, np.arange(len(waveform)), waveform)
    # The stage's soft limit, y = x / (1 + |x|), applied to gain * x.
    gain = np.exp(rng.uniform(-_GAIN, _GAIN, (len(rows), 1))).astype(np.float32)
    signs = rng.choice(np.array([-1, 1], np.float32), (len(rows), 1))
    batch = signs * gain * batch / (1 + (gain - 1) * np.abs(batch) / 127)
    return batch[:, None, :, None] / np.float32(WAVEFORM_SCALE)
