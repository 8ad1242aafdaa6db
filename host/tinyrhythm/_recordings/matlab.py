"""MATLAB files of levels 4 and 5 that have no WFDB header: their real arrays, and a rate.

SciPy's reader is not used, because a damaged file can crash the interpreter inside it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinyrhythm_export.errors import InputError

from . import limits, storage
from .arrays import array_signal
from .channels import choose_channel
from .recording import ReadOptions, Signal

SIGNATURE = b"MATLAB "
_RATE_NAMES = {"fs", "srate", "sfreq", "rate", "samplerate", "sample_rate", "sampling_rate"}
_LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_LEVEL_4_HEAD = struct.Struct("<5I")
_LEVEL_5_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_LEVEL_5_HEAD_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800

Variables = Iterator[tuple[bytes, NDArray[np.generic]]]


def read_matlab(path: Path, options: ReadOptions) -> list[Signal]:
    data = memoryview(storage.read_bytes(path, limits.MAX_LOADED_BYTES))
    if data[:10] == b"MATLAB 7.3":
        raise InputError(f"{path}: is in MATLAB's 7.3 format; save it again with -v7")
    try:
        found = _level_5(path, data) if data[: len(SIGNATURE)] == SIGNATURE else _level_4(data)
        variables = {name.decode("ascii").rstrip("\0"): array for name, array in found}
    except (ValueError, LookupError, OverflowError, struct.error, zlib.error) as error:
        raise InputError(f"{path}: the MATLAB file is truncated or damaged") from error
    arrays = {name: array for name, array in variables.items() if array.size > 1 and name}
    rates = [a for name, a in variables.items() if a.size == 1 and name.lower() in _RATE_NAMES]
    if not arrays:
        raise InputError(f"{path}: holds no array of numbers outside a struct or a cell")
    name, *others = arrays
    if others:
        number, _ = choose_channel(path, dict(enumerate(arrays)), options.channel)
        name, options = list(arrays)[number], ReadOptions()
    rate_hz = float(rates[0].item()) if rates else None
    return [array_signal(path, arrays[name], options, "MATLAB", rate_hz)]


def _level_4(data: memoryview) -> Variables:
    while data:
        kind, rows, columns, is_complex, name_bytes = _LEVEL_4_HEAD.unpack_from(data)
        # The tens of `kind` give the type; the units are 0 for numbers.
        dtype, start = np.dtype("<" + _LEVEL_4_TYPES[kind // 10]), _LEVEL_4_HEAD.size + name_bytes
        values = np.frombuffer(data, dtype, rows * columns, start)
        if kind % 10 == 0 and not is_complex:
            yield bytes(data[_LEVEL_4_HEAD.size : start]), values.reshape(columns, rows).T
        if not name_bytes:
            raise ValueError
        data = data[start + values.nbytes * (2 if is_complex else 1) :]


def _level_5(path: Path, data: memoryview) -> Variables:
    order = {b"IM": "<", b"MI": ">"}[bytes(data[_LEVEL_5_HEAD_BYTES - 2 : _LEVEL_5_HEAD_BYTES])]
    data, room = data[_LEVEL_5_HEAD_BYTES:], limits.MAX_LOADED_BYTES
    while data:
        kind, body, data = _element(data, order)
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            inflated = inflater.decompress(body, room)
            room -= len(inflated)
            if room <= 0:
                raise InputError(
                    f"{path}: expands past the limit of {limits.MAX_LOADED_BYTES >> 20} MB; "
                    "save it as .npy or EDF"
                )
            if not inflater.eof:
                raise ValueError
            kind, body, _ = _element(memoryview(inflated), order)
        if kind != _MATRIX:
            raise ValueError
        _, flags, body = _element(body, order)
        [bits] = struct.unpack_from(f"{order}I", flags)
        if bits & 0xFF in _NUMBER_CLASSES and not bits & _COMPLEX_FLAG:
            _, dimensions, body = _element(body, order)
            _, name, body = _element(body, order)
            kind, values, _ = _element(body, order)
            shape = np.frombuffer(dimensions, f"{order}u4").tolist()
            array = np.frombuffer(values, order + _LEVEL_5_TYPES[kind])
            yield bytes(name), array.reshape(shape, order="F")


def _element(data: memoryview, order: str) -> tuple[int, memoryview, memoryview]:
    """The type and the content of the first element, and what follows it."""
    kind, size = struct.unpack_from(f"{order}2I", data)
    if kind >> 16:  # Up to four bytes share eight with their type and size.
        return kind & 0xFFFF, data[4 : 4 + (kind >> 16)], data[8:]
    if 8 + size > len(data):
        raise ValueError
    padded = size if kind == _COMPRESSED else 8 * math.ceil(size / 8)
    return kind, data[8 : 8 + size], data[8 + padded :]
