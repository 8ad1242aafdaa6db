"""Stage `record`: keeps the filtered window. It traces nothing; later stages read `filter`."""

import numpy as np

from .window import Floats, Window


def run(window: Window) -> Floats:
    return np.zeros(0)


def samples_at(uv: Floats, indices: np.ndarray) -> Floats:
    """Samples of a signal whose first and last values go on for ever."""
    return np.asarray(uv.take(indices, mode="clip"))
