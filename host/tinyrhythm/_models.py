"""Finding a model: a file, or one of those that ship in the package."""

from functools import cache
from pathlib import Path

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.model import Model, read_model

SHIPPED = Path(__file__).with_name("_shipped")
SUFFIX = ".trm"
DEFAULT = "hybrid"


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob(f"*{SUFFIX}"))


def load_model(name_or_path: str | Path | None = None) -> Model:
    """A model file, an int8 .tflite, or a shipped model by name; by default the best."""
    name = DEFAULT if name_or_path is None else name_or_path
    if isinstance(name, str) and name in shipped_names():
        return _shipped(name)
    if not Path(name).exists():
        raise InputError(
            f"{name}: no such model file; the shipped models are {', '.join(shipped_names())}"
        )
    if Path(name).suffix.lower() == ".tflite":
        from ._own_network import model_from_tflite

        return model_from_tflite(Path(name))
    return read_model(Path(name))


@cache
def _shipped(name: str) -> Model:
    return read_model(SHIPPED / f"{name}{SUFFIX}")
