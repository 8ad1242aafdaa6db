"""Signal quality, entropy, variability and wave shapes, into three support vector machines."""

from tinyrhythm_export.features import expand

from .._training.recipe import Recipe
from .._training.svm import SvmDesign

_PUBLISHED = ["agreement", "entropy", "lorenz", "variability", "morphology", "atrial"]

RECIPE = Recipe("svm-cascade", expand([*_PUBLISHED, "premature"]), SvmDesign("svm-cascade").fit)
