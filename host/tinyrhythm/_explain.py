"""The features behind a verdict, in their units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tinyrhythm_export.features import FEATURES
from tinyrhythm_export.model import Model


@dataclass(frozen=True)
class FeatureValue:
    name: str
    value: float
    unit: str
    description: str
    z_score: float | None
    """Standard deviations from the training data's mean, if the model knows them."""


def explain(model: Model, trace: Mapping[str, np.ndarray]) -> list[FeatureValue]:
    """The most unusual first. Empty for a window that was not classified."""
    found = []
    for i, value in enumerate(map(float, trace.get("features", ()))):
        feature, scales = FEATURES[model.features[i]], model.scaling
        z_score = (value - scales.centers[i]) / scales.spreads[i] if scales else None
        in_unit = value / 2.0**feature.q
        found.append(
            FeatureValue(feature.name, in_unit, feature.unit, feature.description, z_score)
        )
    return sorted(found, key=lambda entry: -abs(entry.z_score or 0))
