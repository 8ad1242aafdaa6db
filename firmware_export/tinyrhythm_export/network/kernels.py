"""For each layer, its constant tables and the calls into edge/nn that compute one output."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from . import c_text, graph
from .fixed_point import Factor, activation_table, filter_factors, output_limits

BLOCK = 4
_ADD_BITS = 20
_SOFTMAX_INTEGER_BITS = 5
# Leaves room for the zero point, which the dense kernel adds before it saturates.
_MAX_SUM = 2**31 - 1024


@dataclass
class Code:
    statements: list[str]
    tables: list[str] = field(default_factory=list)


def whole_blocks(count: int) -> int:
    return -(-count // BLOCK) * BLOCK


def layer_code(layer: graph.Layer, name: str, inputs: list[str], output: str) -> Code:
    """`inputs` and `output` are C expressions. Tables are named after `name`."""
    code = _kernel(layer, name, inputs, output)
    low, high = output_limits(layer)
    if (low, high) != (-128, 127):
        code.statements.append(f"tr_nn_clamp({output}, {layer.output.channels}, {low}, {high});")
    return code


def _kernel(layer: graph.Layer, name: str, inputs: list[str], output: str) -> Code:
    channels = layer.output.channels
    operands = ", ".join([*inputs, output])
    match layer:
        case graph.Convolution():
            kernel, tables = _convolution(layer, name)
            return Code([f"{kernel}(&{name}_layer, {operands});"], tables)
        case graph.Pool():
            return Code([f"tr_nn_{layer.kind}_pool(&{name}_window, {operands});"])
        case graph.GlobalPool(kind="mean"):
            return Code([f"tr_nn_mean(&{name}_layer, {operands});"], [_mean(layer, name)])
        case graph.GlobalPool(kind="average"):
            return Code([f"tr_nn_average({operands}, {channels});"])
        case graph.GlobalPool() | graph.Flatten():
            return Code([])
        case graph.Binary():
            return Code([f"tr_nn_{layer.kind}(&{name}_layer, {operands});"], [_binary(layer, name)])
        case graph.Activation():
            table = c_text.numbers(f"int8_t {name}_table[]", activation_table(layer))
            return Code([f"tr_nn_look_up({name}_table, {operands}, {channels});"], [table])
        case graph.Softmax():
            return Code([f"tr_nn_softmax(&{name}_layer, {operands});"], [_softmax(layer, name)])
        case graph.Concatenate() | graph.Pad():
            copies, start = [], 0
            for tensor, source in zip(layer.inputs, inputs, strict=True):
                place = f"{output} + {start}" if start else output
                copies.append(f"tr_nn_copy({place}, {source}, {tensor.channels});")
                start += tensor.channels
            return Code(copies)
    raise TypeError(f"no kernel for {type(layer).__name__}")


def _convolution(layer: graph.Convolution, name: str) -> tuple[str, list[str]]:
    weights = layer.weights.reshape(len(layer.weights), -1).astype(np.int64)
    bias = layer.bias - layer.inputs[0].zero_point * weights.sum(axis=1)
    if (np.abs(bias) + 128 * np.abs(weights).sum(axis=1)).max() > _MAX_SUM:
        raise InputError(
            "a layer's bias and weights can overflow 32 bits; remove filters whose weights are zero"
        )
    factors = filter_factors(layer)
    # A factor of zero acts like the smallest one that the dense kernel can hold.
    small = [factor if factor.multiplier_q31 else Factor(2**30, -31) for factor in factors]
    padded = np.pad(weights, [(0, -size % BLOCK) for size in weights.shape])
    pairs = padded[0::2] + 256 * padded[1::2]
    fits_dense = (
        layer.groups == layer.dilation == 1
        and max(factor.shift for factor in small) < 0
        and pairs.min() >= -(2**15)
        and 128 * (np.abs(padded[0::2]) + 256 * np.abs(padded[1::2])).sum(axis=1).max() < 2**31
    )
    if fits_dense:
        return "tr_nn_dense", _dense(layer, name, pairs, bias, small)
    filters, taps, depth = layer.weights.shape
    return "tr_nn_grouped", [
        c_text.numbers(f"int8_t {name}_weights[]", weights),
        c_text.rows(f"tr_nn_filter {name}_filters[]", zip(bias.tolist(), factors, strict=True)),
        c_text.struct(
            f"tr_nn_grouped_layer {name}_layer",
            weights=f"{name}_weights",
            filters=f"{name}_filters",
            tap_step=layer.dilation * layer.inputs[0].channels,
            taps=taps,
            groups=layer.groups,
            group_channels=depth,
            group_filters=filters // layer.groups,
            zero_point=layer.output.zero_point,
        ),
    ]


def _dense(
    layer: graph.Convolution, name: str, pairs: np.ndarray, bias: np.ndarray, factors: list[Factor]
) -> list[str]:
    multipliers, shifts = np.array(factors, np.int64).T
    columns = np.stack([bias, 2 * multipliers - 2**32, -shifts - 1])
    columns = np.pad(columns, [(0, 0), (0, -len(bias) % BLOCK)], mode="edge")
    blocks = columns.reshape(len(columns), -1, BLOCK).transpose(1, 0, 2)
    return [
        c_text.numbers(f"int16_t {name}_weights[] TR_NN_ALIGNED", pairs),
        c_text.rows(f"tr_nn_block {name}_blocks[]", blocks.tolist()),
        c_text.struct(
            f"tr_nn_dense_layer {name}_layer",
            weights=f"{name}_weights",
            blocks=f"{name}_blocks",
            length=pairs.shape[1],
            block_count=len(blocks),
            zero_point=layer.output.zero_point,
        ),
    ]


def _mean(layer: graph.GlobalPool, name: str) -> str:
    source, output = layer.inputs[0], layer.output
    return c_text.struct(
        f"tr_nn_mean_layer {name}_layer",
        factor=Factor.between(source.scale / output.scale),
        input_zero_point=source.zero_point,
        zero_point=output.zero_point,
        channels=output.channels,
    )


def _binary(layer: graph.Binary, name: str) -> str:
    scales, output = [tensor.scale for tensor in layer.inputs], layer.output
    factors: dict[str, object]
    if layer.kind == "add":
        common = 2 * max(scales)
        factors = {
            "input_factors": [Factor.of(scale / common) for scale in scales],
            "factor": Factor.between(common / (2**_ADD_BITS * output.scale)),
        }
    else:
        factors = {"factor": Factor.between(math.prod(scales) / output.scale)}
    return c_text.struct(
        f"tr_nn_binary_layer {name}_layer",
        **factors,
        input_zero_points=[tensor.zero_point for tensor in layer.inputs],
        zero_point=output.zero_point,
        channels=output.channels,
    )


def _softmax(layer: graph.Softmax, name: str) -> str:
    one = 2 ** (31 - _SOFTMAX_INTEGER_BITS)
    factor = Factor.of(min(layer.beta * layer.inputs[0].scale * one, 2**30 - 1))
    radius = math.floor((2**_SOFTMAX_INTEGER_BITS - 1) * one / 2**factor.shift)
    return c_text.struct(
        f"tr_nn_softmax_layer {name}_layer",
        factor=factor,
        radius=min(radius, 255),
        channels=layer.output.channels,
    )
