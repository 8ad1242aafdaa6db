"""Keeping slow results on disk, so that a run that was stopped resumes."""

import hashlib
import io
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.files import write_atomic
from tinyrhythm_export.model import Model, read_model
from tinyrhythm_export.paths import cache_dir

Arrays = dict[str, np.ndarray]


def key_of(parts: Iterable[object]) -> str:
    """A digest of arrays, of files' contents, and of anything else by its repr."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            content = part.tobytes()
        else:
            content = part.read_bytes() if isinstance(part, Path) else repr(part).encode()
        digest.update(len(content).to_bytes(8) + content)
    return digest.hexdigest()[:24]


def cached_arrays(key: str, compute: Callable[[], Arrays]) -> Arrays:
    path = cache_dir("training") / f"{key}.npz"
    try:
        with np.load(path, allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile):
        arrays = compute()
    stream = io.BytesIO()
    np.savez(stream, allow_pickle=False, **arrays)
    write_atomic(path, stream.getvalue())
    return arrays


def cached_model(key: str, compute: Callable[[], Model]) -> Model:
    path = cache_dir("training") / f"{key}.trm"
    try:
        return read_model(path)
    except InputError:
        model = compute()
    write_atomic(path, model.to_bytes())
    return model
