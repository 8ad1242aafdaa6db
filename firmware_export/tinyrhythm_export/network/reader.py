"""Turning a `.tflite` file's operators into layers over time and channels."""

import math
from dataclasses import replace

from ..errors import InputError
from . import operators
from .flatbuffer import File, FileTensor, Operator, damaged, parse
from .graph import MAX_STEPS, Graph, Layer, Tensor
from .scope import Scope, UnsupportedError

# Keras computes a reshape's target with these when the batch size is open. The file has the result.
_SHAPE_ARITHMETIC = {"SHAPE", "STRIDED_SLICE", "PACK"}
_INT8_ADVICE = (
    "convert it with TFLITE_BUILTINS_INT8, and inference_input_type and "
    "inference_output_type set to tf.int8"
)


def read_tflite(data: bytes) -> Graph:
    """The graph in an int8 or float32 file. Raises InputError for anything else."""
    file = parse(data)
    running = [operator for operator in file.operators if not _computes_shape(operator)]
    unknown = {operator.name for operator in running} - operators.READERS.keys() - {"DEQUANTIZE"}
    if unknown:
        raise InputError(
            f"the network uses {', '.join(sorted(unknown))}, which tinyrhythm cannot compile; "
            f"build it from {', '.join(sorted(operators.READERS))}"
        )
    scope = Scope(_value_type(file))
    where = "an input"
    try:
        inputs = tuple(_input(scope, tensor) for tensor in file.inputs)
        for operator in _fuse_float_elu(running):
            where = operator.name
            _read(scope, operator)
        where = "the output"
        output = scope.vector(file.outputs[0])
    except UnsupportedError as error:
        raise InputError(f"the network cannot be compiled: {where} {error}") from error
    if len({tensor.steps is None for tensor in inputs}) != len(inputs):
        raise InputError(
            "the network has two inputs of one kind; "
            "give it one signal [1, T, C], one vector [1, F], or one of each"
        )
    names = tuple(operator.name for operator in file.operators)
    return Graph(inputs, (output,), _needed(scope.layers, output), names, scope.quantized)


def _computes_shape(operator: Operator) -> bool:
    return operator.name in _SHAPE_ARITHMETIC and all(t.type == "INT32" for t in operator.outputs)


def _value_type(file: File) -> str:
    if not file.inputs or len(file.outputs) != 1:
        raise InputError(
            f"the network has {len(file.inputs)} inputs and {len(file.outputs)} outputs; "
            "give it one or two inputs and one output"
        )
    inner = [tensor for operator in file.operators for tensor in operator.inputs]
    types = {tensor.type for tensor in (*file.inputs, *file.outputs)}
    types |= {tensor.type for tensor in inner} - {"FLOAT32", "INT32", "INT64"}
    if types not in ({"INT8"}, {"FLOAT32"}):
        raise InputError(f"the network has {' and '.join(sorted(types))} tensors; {_INT8_ADVICE}")
    return types.pop()


def _input(scope: Scope, tensor: FileTensor) -> Tensor:
    shape = tensor.shape
    if len(shape) not in (2, 3, 4) or shape[0] != 1 or (len(shape) == 4 and 1 not in shape[1:3]):
        raise UnsupportedError(
            f"has shape {list(shape)}; use [1, T, C] for a signal and [1, F] for a vector"
        )
    steps = math.prod(shape[:-1]) if len(shape) > 2 else None
    if steps is not None and steps > MAX_STEPS:
        raise UnsupportedError(f"has over {MAX_STEPS} steps; use a shorter signal")
    return scope.define(tensor, shape[-1], steps)


def _fuse_float_elu(running: list[Operator]) -> list[Operator]:
    """The converter leaves ELU in float, between a DEQUANTIZE and a QUANTIZE."""
    origins: dict[tuple[FileTensor, ...], tuple[str, tuple[FileTensor, ...]]] = {}
    fused = []
    for operator in running:
        step, source = origins.get(operator.inputs, ("", operator.inputs))
        if operator.name == "DEQUANTIZE" or (operator.name, step) == ("ELU", "DEQUANTIZE"):
            origins[operator.outputs] = operator.name, source
        elif (operator.name, step) == ("QUANTIZE", "ELU"):
            fused.append(replace(operator, name="ELU", inputs=source, options={"InFloat": True}))
        elif any((tensor,) in origins for tensor in operator.inputs):
            raise InputError(f"the network runs {operator.name} in float; {_INT8_ADVICE}")
        else:
            fused.append(operator)
    return fused


def _read(scope: Scope, operator: Operator) -> None:
    reader, input_counts = operators.READERS[operator.name]
    if len(operator.inputs) not in input_counts or len(operator.outputs) != 1:
        raise damaged(f"{operator.name} has the wrong number of tensors")
    reader(scope, operator)


def _needed(layers: list[Layer], output: Tensor) -> tuple[Layer, ...]:
    wanted, kept = {output}, []
    for layer in reversed(layers):
        if layer.output in wanted:
            wanted.update(layer.inputs)
            kept.append(layer)
    return tuple(reversed(kept))
