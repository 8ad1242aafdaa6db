"""Points of the average beat."""

from tinyrhythm_export.features import GROUPS
from tinyrhythm_export.features.core import OUTLINE_MS

from .. import average_beat
from ..average_beat import HEIGHT, POINT_MS, R
from ..window import Window


def run(window: Window) -> dict[str, float]:
    beat = average_beat.read(window).upright
    return {
        feature.name: beat[R + round(ms / POINT_MS)] / HEIGHT
        for feature, ms in zip(GROUPS["outline"].features, OUTLINE_MS, strict=True)
    }
