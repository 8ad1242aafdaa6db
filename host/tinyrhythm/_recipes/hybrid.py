"""A convolutional network over the waveform, joined with the streaming features."""

from .._training.network import NetworkDesign
from .._training.recipe import Recipe
from ._streaming import FEATURES

_DESIGN = NetworkDesign(
    "hybrid",
    dense=(64, 32),
    convolutions=((12, 12), (16, 5), (24, 5), (32, 5), (32, 5), (40, 5), (40, 5)),
)

RECIPE = Recipe("hybrid", FEATURES, _DESIGN.fit, ("waveform",), copies=5, adapt=_DESIGN.adapt)
