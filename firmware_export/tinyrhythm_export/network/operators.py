"""One reader for each supported TFLite operator. Each checks its operator and adds a layer."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from tflite import ActivationFunctionType, Padding

from . import graph
from .flatbuffer import MAX_OPERATORS, Operator, damaged
from .graph import Tensor, Window
from .scope import MAX_SIZE, Scope, UnsupportedError, checked_scales, is_flat

# Past this, the sum of exponentials needs a shift that TFLite does not define.
_MAX_SOFTMAX_CHANNELS = 511
_LIMITS = {
    ActivationFunctionType.NONE: (-math.inf, math.inf),
    ActivationFunctionType.RELU: (0.0, math.inf),
    ActivationFunctionType.RELU_N1_TO_1: (-1.0, 1.0),
    ActivationFunctionType.RELU6: (0.0, 6.0),
}


def _add_layer(
    scope: Scope,
    operator: Operator,
    layer_type: type[graph.Layer],
    inputs: tuple[Tensor, ...],
    channels: int | None = None,
    **fields: Any,
) -> None:
    """By default the output has the channels of the last input."""
    activation = operator.options.get("FusedActivationFunction", ActivationFunctionType.NONE)
    if activation not in _LIMITS:
        raise UnsupportedError("has a fused activation other than ReLU; use ReLU or ReLU6")
    steps = max(tensor.steps or 0 for tensor in inputs)
    streams = steps and layer_type is not graph.GlobalPool
    frames = fields.get("window", Window()).outputs(steps) if streams else None
    output = scope.define(operator.outputs[0], channels or inputs[-1].channels, frames)
    limits = _LIMITS[activation]
    scope.layers.append(layer_type(inputs=inputs, output=output, limits=limits, **fields))


def _time_axis(operator: Operator, kernel: tuple[int, ...]) -> int:
    """0 if time runs down the height of a 2-D operator, and 1 if along its width."""
    shape = operator.inputs[0].shape
    if len(shape) != 4 or min(kernel) < 1:
        raise damaged(f"{operator.name} has no valid shape")
    axis = 0 if shape[1] > 1 or (shape[2] == 1 and kernel[0] > 1) else 1
    if shape[0] != 1 or shape[2 - axis] != 1 or kernel[1 - axis] != 1:
        raise UnsupportedError("works in two dimensions; use the 1-D layer")
    return axis


def _window(operator: Operator, axis: int, span: int, steps: int) -> Window:
    stride = operator.options[("StrideH", "StrideW")[axis]]
    if not (1 <= span <= MAX_SIZE and 1 <= stride <= MAX_SIZE):
        raise UnsupportedError(f"has a span or stride outside 1 to {MAX_SIZE}")
    if operator.options["Padding"] == Padding.VALID:
        return Window(span, stride)
    # With span - 1 frames of padding in all, any length gives ceil(steps / stride) outputs.
    before = max(0, span - 1 - (steps - 1) % stride) // 2
    return Window(span, stride, before, span - 1 - before)


def _weights(scope: Scope, operator: Operator, rank: int) -> np.ndarray:
    weights = scope.values(operator.inputs[1], scope.value_type)
    if weights.ndim != rank:
        raise damaged(f"{operator.name} has weights of the wrong shape")
    return weights


def _parameters(scope: Scope, operator: Operator, weights: np.ndarray) -> dict[str, Any]:
    filters = len(weights)
    if weights[0].size > MAX_SIZE:
        raise UnsupportedError(f"has over {MAX_SIZE} weights in a filter; use a smaller layer")
    bias = np.zeros(filters, np.int32)
    if len(operator.inputs) > 2:
        bias = scope.values(operator.inputs[2], "INT32" if scope.quantized else "FLOAT32").ravel()
    if len(bias) != filters:
        raise damaged(f"{operator.name} has a bias of the wrong shape")
    scales = checked_scales(operator.inputs[1], (1, filters)) if scope.quantized else np.ones(1)
    if operator.inputs[1].zero_points.any():
        raise UnsupportedError("has weights with a zero point; quantize them symmetrically")
    return {"channels": filters, "weights": weights, "weight_scales": scales, "bias": bias}


def _convolution(scope: Scope, operator: Operator) -> None:
    weights = _weights(scope, operator, 4)
    axis = _time_axis(operator, weights.shape[1:3])
    if operator.name == "DEPTHWISE_CONV_2D":
        weights = weights.transpose(3, 1, 2, 0)
    weights = weights.reshape(len(weights), -1, weights.shape[3])
    filters, taps, depth = weights.shape
    dilation = operator.options[("DilationHFactor", "DilationWFactor")[axis]]
    source, window = scope.known(operator.inputs[0]), Window()
    if source.steps is not None or taps > 1 or not is_flat(operator.inputs[0].shape):
        source, steps = scope.stream(operator.inputs[0])
        window = _window(operator, axis, (taps - 1) * dilation + 1, steps)
    if dilation < 1 or source.channels % depth or filters % (source.channels // depth):
        raise damaged(f"{operator.name} has weights that do not fit its input")
    fields: dict[str, Any] = {"window": window, "dilation": dilation if taps > 1 else 1}
    fields |= _parameters(scope, operator, weights)
    _add_layer(scope, operator, graph.Convolution, (source,), **fields)


def _dense(scope: Scope, operator: Operator) -> None:
    weights = _weights(scope, operator, 2)
    if operator.options["WeightsFormat"]:
        raise UnsupportedError("has shuffled weights; convert it with the default format")
    source = scope.known(operator.inputs[0])
    if weights.shape[1] == math.prod(operator.inputs[0].shape):
        source = scope.flatten(source)
    if weights.shape[1] != source.channels:
        raise UnsupportedError("takes neither one frame nor the whole tensor; flatten its input")
    parameters = _parameters(scope, operator, weights[:, None, :])
    _add_layer(scope, operator, graph.Dense, (source,), **parameters)


def _pool(kind: Literal["max", "average"], scope: Scope, operator: Operator) -> None:
    kernel = operator.options["FilterHeight"], operator.options["FilterWidth"]
    axis = _time_axis(operator, kernel)
    source, steps = scope.stream(operator.inputs[0])
    scope.check_same_scale(source, operator.outputs[0])
    window = _window(operator, axis, kernel[axis], steps)
    if window.span == steps and window.outputs(steps) == 1:
        _add_layer(scope, operator, graph.GlobalPool, (source,), kind=kind)
    else:
        _add_layer(scope, operator, graph.Pool, (source,), kind=kind, window=window)


def _reduce(kind: Literal["max", "mean"], scope: Scope, operator: Operator) -> None:
    source, _ = scope.stream(operator.inputs[0])
    shape = operator.inputs[0].shape
    axes = np.unique(scope.values(operator.inputs[1], "INT32") % len(shape))
    if len(shape) - 1 in axes or math.prod(shape[axis] for axis in axes) != source.steps:
        raise UnsupportedError("is not over time; use global pooling")
    if kind == "max":
        scope.check_same_scale(source, operator.outputs[0])
    _add_layer(scope, operator, graph.GlobalPool, (source,), kind=kind)


def _pad(scope: Scope, operator: Operator) -> None:
    source, steps = scope.stream(operator.inputs[0])
    scope.check_same_scale(source, operator.outputs[0])
    shape = operator.inputs[0].shape
    amounts = scope.values(operator.inputs[1], "INT32", "INT64")
    if amounts.shape != (len(shape), 2) or amounts.min() < 0 or amounts.max() > MAX_SIZE:
        raise damaged("PAD has no valid amounts")
    before, after = amounts[shape.index(steps)].tolist()
    if amounts.sum() != before + after:
        raise UnsupportedError("is not along time; pad only that axis")
    _add_layer(scope, operator, graph.Pad, (source,), window=Window(1, 1, before, after))


def _binary(kind: Literal["add", "multiply"], scope: Scope, operator: Operator) -> None:
    # Both operators commute exactly, so a constant can go second.
    first, second = sorted(operator.inputs, key=lambda tensor: tensor.values is not None)
    if second.values is None:
        inputs = scope.operands((first, second))
    else:
        (source,) = scope.operands((first,))
        inputs = source, scope.constant(second, source.channels)
    if inputs[0].channels != inputs[1].channels:
        raise UnsupportedError("broadcasts over channels; give its inputs the same shape")
    _add_layer(scope, operator, graph.Binary, inputs, kind=kind)


def _concatenate(scope: Scope, operator: Operator) -> None:
    if operator.options["Axis"] not in (-1, len(operator.outputs[0].shape) - 1):
        raise UnsupportedError("is not along channels; join on the last axis")
    inputs = scope.operands(operator.inputs)
    for source in inputs:
        scope.check_same_scale(source, operator.outputs[0])
    _add_layer(scope, operator, graph.Concatenate, inputs, sum(t.channels for t in inputs))


def _activation(scope: Scope, operator: Operator) -> None:
    kind = "float_elu" if operator.options.get("InFloat") else operator.name.lower()
    slope = operator.options.get("Alpha", 0.0)
    if not abs(slope) <= 1:
        raise UnsupportedError("has a slope outside -1 to 1")
    inputs = scope.operands(operator.inputs)
    _add_layer(scope, operator, graph.Activation, inputs, kind=kind, slope=slope)


def _softmax(scope: Scope, operator: Operator) -> None:
    inputs, beta = scope.operands(operator.inputs), operator.options["Beta"]
    if inputs[0].channels > _MAX_SOFTMAX_CHANNELS:
        raise UnsupportedError(f"has over {_MAX_SOFTMAX_CHANNELS} classes")
    if not 0 < beta < math.inf:
        raise damaged("SOFTMAX has no valid beta")
    _add_layer(scope, operator, graph.Softmax, inputs, beta=beta)
    output = scope.layers[-1].output
    if scope.quantized and (output.scale, output.zero_point) != (1 / 256, -128):
        raise UnsupportedError("needs an output with scale 1/256 and zero point -128")


def _reshape(scope: Scope, operator: Operator) -> None:
    scope.alias(operator.outputs[0], operator.inputs[0])


# Each operator's reader, and the numbers of inputs that it may have.
READERS: dict[str, tuple[Callable[[Scope, Operator], None], tuple[int, ...] | range]] = {
    "ADD": (partial(_binary, "add"), (2,)),
    "AVERAGE_POOL_2D": (partial(_pool, "average"), (1,)),
    "CONCATENATION": (_concatenate, range(1, MAX_OPERATORS)),
    "CONV_2D": (_convolution, (2, 3)),
    "DEPTHWISE_CONV_2D": (_convolution, (2, 3)),
    "ELU": (_activation, (1,)),
    "EXPAND_DIMS": (_reshape, (2,)),
    "FULLY_CONNECTED": (_dense, (2, 3)),
    "LEAKY_RELU": (_activation, (1,)),
    "MAX_POOL_2D": (partial(_pool, "max"), (1,)),
    "MEAN": (partial(_reduce, "mean"), (2,)),
    "MUL": (partial(_binary, "multiply"), (2,)),
    "PAD": (_pad, (2,)),
    "QUANTIZE": (_activation, (1,)),
    "REDUCE_MAX": (partial(_reduce, "max"), (2,)),
    "RELU": (_activation, (1,)),
    "RELU6": (_activation, (1,)),
    "RESHAPE": (_reshape, (1, 2)),
    "SOFTMAX": (_softmax, (1,)),
    "SQUEEZE": (_reshape, (1,)),
}
