"""The integers that TFLite Micro derives from a file's scales, in the precision that it uses."""

import math
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .graph import Activation, Convolution, Dense, Layer, Tensor

_INT8_VALUES = np.arange(-128, 128)
# An int8 difference times this still fits an int32.
_MAX_FACTOR = 2**22


class Factor(NamedTuple):
    """The real number multiplier_q31 * 2 ** (shift - 31)."""

    multiplier_q31: int
    shift: int

    @classmethod
    def of(cls, real: float) -> "Factor":
        fraction, shift = math.frexp(real)
        multiplier = int(_round(np.float64(fraction) * 2**31))
        if multiplier == 2**31:
            multiplier, shift = 2**30, shift + 1
        return cls(0, 0) if shift < -31 else cls(multiplier, shift)

    @classmethod
    def between(cls, real: float) -> "Factor":
        """The factor from one tensor's scale to another's."""
        if real >= _MAX_FACTOR:
            raise InputError(
                "the network's scales are too far apart for int8; "
                "convert it with representative data that reaches every layer"
            )
        return cls.of(real)

    def apply(self, values: np.ndarray) -> np.ndarray:
        product = ((values << max(self.shift, 0)) * self.multiplier_q31 + 2**30) >> 31
        return _round(product / 2 ** max(-self.shift, 0)).astype(np.int64)


def _round(values: np.ndarray | np.floating) -> np.ndarray:
    """Halves go away from zero."""
    exact = np.asarray(values, np.float64)
    return np.trunc(exact + np.copysign(0.5, exact))


def _quantize(real: np.ndarray | float, tensor: Tensor) -> np.ndarray:
    steps = _round(np.asarray(real, np.float32) / np.float32(tensor.scale))
    return np.clip(steps + tensor.zero_point, -128, 127).astype(np.int64)


def output_limits(layer: Layer) -> tuple[int, int]:
    low, high = _quantize(np.array(layer.limits), layer.output).tolist()
    return low, high


def filter_factors(layer: Convolution) -> list[Factor]:
    products = layer.inputs[0].scale * layer.weight_scales
    if isinstance(layer, Dense) and len(products) == 1:
        products = products.astype(np.float32).astype(np.float64)
    reals = np.broadcast_to(products / layer.output.scale, len(layer.weights))
    return [Factor.between(real) for real in reals.tolist()]


def activation_table(layer: Activation) -> np.ndarray:
    """The output for each input from -128 to 127."""
    source, output = layer.inputs[0], layer.output
    steps = _INT8_VALUES - source.zero_point
    input_scale, output_scale = np.float32(source.scale), np.float32(output.scale)
    real = steps.astype(np.float32) * input_scale
    negative = np.minimum(real, 0).astype(np.float64)
    match layer.kind:
        case "relu6":
            return np.clip(_INT8_VALUES, source.zero_point, _quantize(6.0, source))
        case "float_elu":
            return _quantize(np.where(real < 0, np.expm1(negative), real), output)
        case "elu":
            curve = np.where(real < 0, np.exp(negative).astype(np.float32) - 1, real)
            scaled = _round(curve * (1 / output_scale))
        case "quantize":
            scaled = Factor.between(source.scale / output.scale).apply(steps)
        case "relu" | "leaky_relu":
            above = Factor.between(float(input_scale / output_scale))
            below = Factor.of(float(input_scale * np.float32(layer.slope) / output_scale))
            scaled = np.where(steps < 0, below.apply(steps), above.apply(steps))
    return np.clip(scaled + output.zero_point, -128, 127).astype(np.int64)
