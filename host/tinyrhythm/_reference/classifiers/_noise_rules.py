"""Limits on features that make a window Noisy before a classifier sees it."""

import numpy as np

NOISY = np.array([0.0, 0.0, 0.0, 1.0])


def breaks_a_rule(features: np.ndarray, rules: np.ndarray) -> np.ndarray:
    """For one row of features or many. A limit covers what rounds to it."""
    places, lowest, highest = rules.T
    values = features[..., places]
    return np.asarray(((values < lowest - 0.5) | (values > highest + 0.5)).any(axis=-1))
