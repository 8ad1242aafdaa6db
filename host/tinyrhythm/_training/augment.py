"""Altered copies of a window, so that a model holds up on other recorders and in noise."""

import numpy as np
from numpy.typing import NDArray

from tinyrhythm_export.stages import LABELS

from .._synthetic import band_noise

Floats = NDArray[np.float64]

_NOISY = LABELS.index("~")
_SWAMPED_SHARE = 0.04
# Bands in Hz: baseline wander, electrode motion, muscle.
_BANDS = ((0.1, 0.6), (0.7, 5.0), (5.0, 50.0))
# The RMS of each band over the QRS height: the most that leaves a rhythm readable, and the least
# that leaves none.
_MILD = (0.25, 0.07, 0.04)
_SWAMPING = (0.0, 0.35, 0.25)


def altered(uv: Floats, rate_hz: float, label: int, rng: np.random.Generator) -> tuple[Floats, int]:
    """A copy that starts a little later, with noise and either polarity, and its label."""
    uv = uv[rng.integers(int(min(rate_hz, len(uv) / 30)) + 1) :]
    height_uv = _qrs_height(uv, rate_hz)
    if rng.random() < _SWAMPED_SHARE:
        levels = np.array(_MILD) * rng.random(3)
        band = rng.choice([1, 1, 2])
        levels[band] = _SWAMPING[band] * rng.uniform(1, 2.5)
        label = _NOISY
    else:
        levels = np.array(_MILD) * rng.random(3) ** 2
    for (low_hz, high_hz), level in zip(_BANDS, levels, strict=True):
        stretch = np.exp(rng.normal(0, 0.3))
        noise = band_noise(rng, len(uv), rate_hz, low_hz * stretch, high_hz * stretch)
        # Real noise comes and goes.
        envelope = np.exp(rng.uniform(0, 0.7) * band_noise(rng, len(uv), rate_hz, 0.05, 0.4))
        uv = uv + level * height_uv * noise * envelope / np.sqrt(np.mean(envelope**2))
    return uv * rng.choice([-1, 1]), label


def _qrs_height(uv: Floats, rate_hz: float) -> float:
    """The median over blocks of 1.5 s of the largest change in 40 ms."""
    lag, block = round(0.04 * rate_hz), round(1.5 * rate_hz)
    change = np.abs(uv[lag:] - uv[:-lag])
    blocks = change[: len(change) // block * block].reshape(-1, block)
    return float(np.median(blocks.max(axis=1))) if len(blocks) else 0.0
