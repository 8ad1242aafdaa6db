"""Tuning a classifier's few thresholds for the challenge's score."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from . import metrics

_STEPS = 41
_SMOOTHING_STEPS = 3
_SWEEPS = 3


def tuned_offsets(
    predict: Callable[[np.ndarray], np.ndarray], truth: np.ndarray, count: int, reach: float
) -> np.ndarray:
    """The offsets within ±reach that give `predict` the best F1, by coordinate ascent.

    Each curve of F1 is smoothed, since its highest raw point is mostly luck. Noisy's F1 counts a
    little, or nothing would keep that label in use.
    """
    grid, offsets = np.linspace(-reach, reach, _STEPS), np.zeros(count)
    for i in list(range(count)) * _SWEEPS:
        matrices = []
        for offsets[i] in grid:
            matrices.append(metrics.confusion(truth, predict(offsets)))
        noisy = np.nan_to_num(metrics.f1_by_class(np.array(matrices))[:, -1])
        scores = metrics.mean_f1(np.array(matrices)) + noisy / 20
        smooth = gaussian_filter1d(scores, _SMOOTHING_STEPS, mode="nearest")
        offsets[i] = grid[np.argmax(smooth - 1e-6 * np.abs(grid))]
    return offsets
