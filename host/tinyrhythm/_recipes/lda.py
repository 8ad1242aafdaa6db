"""Many measurements of the intervals and the mean beat, into three linear discriminants."""

from tinyrhythm_export.features import expand

from .._training.lda import LdaDesign
from .._training.recipe import Recipe

_PUBLISHED = ["rr_spread", "rr_geometry", "beat_match", "mean_waves", "bends", "f_waves"]

RECIPE = Recipe("lda", expand(["heart_rate_bpm", *_PUBLISHED, "premature"]), LdaDesign("lda").fit)
