"""Where the packaged C sources and profiles are, and where build products are cached."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the two folders inside the package; a checkout has them at its top.
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parents[1]

EDGE = _ROOT / "edge"
PROFILES = _ROOT / "hw_profiles"


def cache_dir(name: str) -> Path:
    """A folder for things that can be made again, under TINYRHYTHM_CACHE if that is set."""
    root = os.environ.get("TINYRHYTHM_CACHE") or platformdirs.user_cache_dir("tinyrhythm")
    folder = Path(root).resolve() / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder
