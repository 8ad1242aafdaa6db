"""No classifier: a pipeline that only extracts what a trainer needs. Its scores are all equal."""

from ..model import Model
from . import ClassifierCode


def needs(model: Model) -> tuple[str, ...]:
    return tuple(model.classifier.settings["stages"])


def emit(model: Model) -> ClassifierCode:
    return ClassifierCode("for (int i = 0; i < TR_LABELS; i++) {\n    scores[i] = 8192;\n}")
