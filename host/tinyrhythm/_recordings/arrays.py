"""Bare arrays: NumPy's `.npy`, MATLAB files that have no WFDB header, and arrays in memory."""

import functools
import math
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tinyrhythm_export.errors import InputError

from . import limits, storage
from .channels import choose_channel
from .frames import Frames
from .recording import ReadOptions, Signal, array_blocks

NPY_SIGNATURE = b"\x93NUMPY"
_REAL_KINDS = "iuf"
_RATE_NAMES = {"fs", "srate", "sfreq", "rate", "samplerate", "sample_rate", "sampling_rate"}
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def read_npy(path: Path, options: ReadOptions) -> list[Signal]:
    with storage.open_binary(path) as file:
        try:
            is_first_version = np.lib.format.read_magic(file) == (1, 0)
            with warnings.catch_warnings(action="ignore"):
                shape, by_column, dtype = (
                    np.lib.format.read_array_header_1_0(file)
                    if is_first_version
                    else np.lib.format.read_array_header_2_0(file)
                )
        except Exception as error:  # The header is parsed as Python, which fails in many ways.
            raise InputError(f"{path}: the .npy header is damaged or truncated") from error
        offset = file.tell()
    stored = tuple(reversed(shape)) if by_column else shape
    length, n_channels, number, interleaved = _layout(path, stored, dtype, options)
    if storage.checked_size(path) < offset + length * n_channels * dtype.itemsize:
        raise InputError(f"{path}: the file is truncated; copy it again")
    if interleaved:
        read = Frames(path, offset, dtype.str, length, n_channels, number)
    else:
        read = Frames(path, offset + number * length * dtype.itemsize, dtype.str, length)
    return [Signal("NumPy", read, length, channel=str(number), channels=("",) * n_channels)]


def read_matlab(path: Path, options: ReadOptions) -> list[Signal]:
    from scipy.io import loadmat, whosmat

    storage.checked_size(path, limits.MAX_LOADED_BYTES)
    try:
        with storage.open_binary(path) as file, warnings.catch_warnings(action="ignore"):
            sizes = {
                name: math.prod(shape)
                for name, shape, kind in whosmat(file)
                if kind.startswith(_MATLAB_NUMBERS)
            }
            if 8 * sum(sizes.values()) > limits.MAX_LOADED_BYTES:
                raise InputError(
                    f"{path}: is past the size limit for MATLAB files; save it as .npy"
                )
            variables = loadmat(file, variable_names=list(sizes))
            rates = [
                float(variables[name].item())
                for name, size in sizes.items()
                if size == 1 and name.lower() in _RATE_NAMES
            ]
            arrays = {name: variables[name] for name, size in sizes.items() if size > 1}
    except InputError:
        raise
    except Exception as error:  # SciPy has no single error type for a bad file.
        raise InputError(
            f"{path}: is truncated, damaged or in MATLAB's 7.3 format; save it again with -v7"
        ) from error
    if not arrays:
        raise InputError(f"{path}: holds no array of numbers")
    name, *others = arrays
    if others:
        number, _ = choose_channel(path, dict(enumerate(arrays)), options.channel)
        name, options = list(arrays)[number], ReadOptions()
    return [array_signal(path, arrays[name], options, "MATLAB", rates[0] if rates else None)]


def array_signal(
    path: Path, samples: ArrayLike, options: ReadOptions, kind: str, rate_hz: float | None = None
) -> Signal:
    array = np.asarray(samples)
    length, n_channels, number, interleaved = _layout(path, array.shape, array.dtype, options)
    table = array.reshape(length, n_channels).T if interleaved else array.reshape(-1, length)
    read = functools.partial(array_blocks, table[number])
    return Signal(kind, read, length, rate_hz, channel=str(number), channels=("",) * n_channels)


def _layout(
    path: Path, shape: tuple[int, ...], dtype: np.dtype[np.generic], options: ReadOptions
) -> tuple[int, int, int, bool]:
    """Samples, channels, the chosen channel, and whether time is the first of two axes."""
    axes = [size for size in shape if size != 1] or [1]
    if dtype.kind not in _REAL_KINDS or len(axes) > 2:
        raise InputError(f"{path}: is not an array of real numbers with one or two dimensions")
    if min(axes) <= 0:
        raise InputError(f"{path}: the array is empty")
    n_channels = min(axes) if len(axes) == 2 else 1
    if n_channels > limits.MAX_CHANNELS:
        raise InputError(f"{path}: has more than the limit of {limits.MAX_CHANNELS} channels")
    number, _ = choose_channel(path, dict.fromkeys(range(n_channels), ""), options.channel)
    return max(axes), n_channels, number, axes[0] >= axes[-1]
