"""Kinds of classifier. Each module here turns one kind's parameters into C.

A kind offers `needs(model)`, the stages that it reads beyond its features, and `emit(model)`. Its
float twin is `tinyrhythm._reference.classifiers.<kind>`.
"""

import importlib
import pkgutil
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, cast

if TYPE_CHECKING:
    from ..model import Model

KINDS = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")


@dataclass(frozen=True)
class ClassifierCode:
    """A classifier's part of the generated pipeline. Statements see `ctx`."""

    classify: str
    """Sets `uint16_t scores[4]` (Q15) from `int16_t features[]`, or `scaled[]` (Q8) if the model
    has a scaling. It may `return TR_REASON_TOO_SHORT`."""
    tables: str = ""
    """Definitions at file scope."""
    includes: tuple[str, ...] = ()
    """Headers of the library or of `files`. Each brings its C file along."""
    files: dict[str, str] = field(default_factory=dict)
    state: str = ""
    """Members of the context."""
    on_reset: str = ""
    on_waveform: str = ""
    """Takes the stage `waveform`'s next sample, `int8_t step`."""


class Kind(Protocol):
    def needs(self, model: "Model") -> tuple[str, ...]: ...

    def emit(self, model: "Model") -> ClassifierCode: ...


def of(kind: str) -> Kind:
    return cast(Kind, importlib.import_module(f"{__name__}.{kind}"))
