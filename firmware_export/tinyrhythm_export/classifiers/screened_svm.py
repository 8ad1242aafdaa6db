"""A cascade of support vector machines, behind rules that decide Noisy."""

from ..model import Model
from . import ClassifierCode, svm
from ._noise_rules import behind_noise_rules


def needs(model: Model) -> tuple[str, ...]:
    return ()


def emit(model: Model) -> ClassifierCode:
    return behind_noise_rules(model, svm.emit(model))
