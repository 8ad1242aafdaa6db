"""Text recordings."""

from pathlib import Path

from tinyrhythm_export.errors import InputError

from ..recording import ReadOptions, Signal


def read_text(path: Path, options: ReadOptions) -> list[Signal]:
    raise InputError(f"{path}: is not in a known format")
