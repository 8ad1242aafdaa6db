"""Finding the recordings in folders and archives."""

import re
from collections.abc import Iterable
from pathlib import Path

from tinyrhythm_export.errors import InputError

from . import storage

TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".log"}
_SIGNAL_SUFFIXES = {".dat", ".mat"}
_SUFFIXES = {".hea", ".mat", ".atc", ".edf", ".bdf", ".rec", ".npy", *TEXT_SUFFIXES}
_COMPANIONS = re.compile(
    r"reference(?:-v\d+|-original)?|labels?|folds|records|annotators|answers|readme|licen[cs]e"
    r"|(?:sha\d+|md5)sums",
    re.IGNORECASE,
)


def find_recordings(inputs: Iterable[Path]) -> list[Path]:
    """The files that `inputs` name, with folders and zip archives searched to any depth."""
    found: list[Path] = []
    for path in inputs:
        if path.is_dir() or storage.is_archive(path):
            inside = recordings_among(list_files(path))
            if not inside:
                raise InputError(f"{path}: holds no recordings ({' '.join(sorted(_SUFFIXES))})")
            found += inside
        else:
            if storage.size_of(path) is None and not header_of(path):
                storage.checked_size(path)
            found.append(path)
    return found


def list_files(root: Path) -> list[Path]:
    """The files under `root`, and in each archive there that is not also unpacked beside itself."""
    files: list[Path] = []
    for path in storage.walk(root):
        if not storage.is_archive(path):
            files.append(path)
        elif not path.with_suffix("").is_dir():
            files += storage.walk(path)
    return files


def recordings_among(files: list[Path]) -> list[Path]:
    """Leave out notes, label tables, and the signal files that a WFDB header stands for."""
    headers = {str(path)[: -len(".hea")] for path in files if path.suffix.lower() == ".hea"}
    return [
        path
        for path in files
        if (suffix := path.suffix.lower()) in _SUFFIXES
        and not (suffix in _SIGNAL_SUFFIXES and str(path)[: -len(suffix)] in headers)
        and not (suffix in TEXT_SUFFIXES and _COMPANIONS.fullmatch(path.stem))
    ]


def header_of(path: Path) -> Path | None:
    """The WFDB header that goes with a header, a signal file or a bare record name."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return path
    exists = storage.size_of(path) is not None
    if exists and suffix not in _SIGNAL_SUFFIXES:
        return None
    record = path.with_suffix("") if exists else path
    headers = (Path(f"{record}{ending}") for ending in (".hea", ".HEA"))
    return next((header for header in headers if storage.size_of(header) is not None), None)
