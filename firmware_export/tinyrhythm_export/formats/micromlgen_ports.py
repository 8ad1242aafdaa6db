"""A model's classifier as micromlgen's C++ classes, with the glue that calls them.

A model file holds arrays and no pickle. micromlgen knows an estimator by its class name and reads
only a few attributes, so plain objects stand in for scikit-learn's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import micromlgen
import numpy as np

from ..c_source import table
from ..classifiers import svm, trees
from ..errors import InputError
from ..features.missing import MISSING
from ..model import Model
from ..stages import LABELS

_NOISY = LABELS.index("~")
# micromlgen counts votes in a byte.
_MAX_TREES = 255
_SCALE = f"""\
/* The range that the machine was trained on becomes -1 to 1. */
struct input {{
    int16_t place, low, high;
}};

template <size_t Count>
static float *scale(const input (&inputs)[Count], const int16_t *features, float *x)
{{
    for (size_t i = 0; i < Count; i++) {{
        const input &in = inputs[i];
        float unit = (float)(features[in.place] - in.low) / (float)(in.high - in.low);
        unit = unit < 0 ? 0 : unit > 1 ? 1 : unit;
        x[i] = features[in.place] == {MISSING} ? -1.1f : 2 * unit - 1;
    }}
    return x;
}}"""


@dataclass(frozen=True)
class Port:
    classes: dict[str, str]
    """micromlgen's output, by class name."""
    definitions: str
    body: str
    """Returns the label, given `const int16_t *features`."""
    predict: Callable[[np.ndarray], int]
    """The label that the C++ should give."""


def port_of(model: Model) -> Port:
    porter = {"trees": _forests, "svm": _machines}.get(model.classifier.kind)
    if porter is None:
        raise InputError(
            f"micromlgen cannot express the classifier of the model {model.recipe}; it takes "
            "forests and SVMs, such as --model bagged-trees or svm-cascade"
        )
    return porter(model)


def _ported(class_name: str, estimator: str, **attributes: object) -> str:
    stand_in = type(estimator, (SimpleNamespace,), {})(**attributes)
    return str(micromlgen.port(stand_in, classname=class_name)) + "\n"


def _forests(model: Model) -> Port:
    forests = {name: trees.trees_of(model, name) for name in model.classifier.settings["forests"]}
    if max(map(len, forests.values())) > _MAX_TREES:
        raise InputError(f"micromlgen cannot count the votes of over {_MAX_TREES} trees")
    classes = {f"tr_{name}_forest": _forest(name, forest) for name, forest in forests.items()}
    body = "float x[TR_FEATURES];\nfor (int i = 0; i < TR_FEATURES; i++) {\n    x[i] = features[i];\n}\n"
    if "noisy" in forests:
        body += "if (tr_noisy_forest().predict(x) == TR_NOISY) {\n    return TR_NOISY;\n}\n"
    body += "return tr_rhythm_forest().predict(x);"

    def predict(features: np.ndarray) -> int:
        if "noisy" in forests and _vote(forests["noisy"], features) == _NOISY:
            return _NOISY
        return _vote(forests["rhythm"], features)

    return Port(classes, "", body, predict)


def _forest(name: str, forest: list[trees.Tree]) -> str:
    estimators = [
        SimpleNamespace(
            tree_=SimpleNamespace(
                children_left=tree.left,
                children_right=tree.right,
                feature=tree.feature,
                threshold=tree.threshold.astype(float),
                value=tree.shares,
            )
        )
        for tree in forest
    ]
    return _ported(
        f"tr_{name}_forest",
        "RandomForestClassifier",
        n_classes_=len(LABELS),
        estimators_=estimators,
    )


def _vote(forest: list[trees.Tree], features: np.ndarray) -> int:
    votes = np.zeros(len(LABELS))
    for tree in forest:
        node = 0
        while tree.left[node] >= 0:
            goes_left = features[tree.feature[node]] <= tree.threshold[node]
            node = tree.left[node] if goes_left else tree.right[node]
        votes[tree.shares[node].argmax()] += 1
    return int(votes.argmax())


def _machines(model: Model) -> Port:
    machines, otherwise = svm.machines_of(model), int(model.classifier.settings["otherwise"])
    classes, definitions, body = {}, [_SCALE], [f"float x[{svm.MAX_INPUTS}];"]
    for i, machine in enumerate(machines):
        name = f"tr_svm{i}"
        classes[name] = _ported(
            name,
            "SVC",
            kernel="rbf",
            gamma=machine.gamma,
            coef0=0.0,
            degree=3,
            support_vectors_=machine.vectors / svm.ONE,
            # It adds up the two classes' vectors alike, so any split will do.
            n_support_=np.array([1, len(machine.vectors) - 1]),
            dual_coef_=machine.weights.astype(float)[None],
            # For two classes, micromlgen's code gives the intercept the opposite sign.
            intercept_=[-machine.intercept],
        )
        rows = np.column_stack([machine.places, machine.lows, machine.highs]).tolist()
        definitions.append(
            table("input", f"inputs{i}", ("{{{}, {}, {}}}".format(*r) for r in rows))
        )
        body.append(f"if ({name}().predict(scale(inputs{i}, features, x))) {{")
        body.append(f"    return {machine.label};\n}}")

    def predict(features: np.ndarray) -> int:
        for m in machines:
            point = svm.scaled(features[m.places], m.lows, m.highs)
            distances = ((m.vectors / svm.ONE - point) ** 2).sum(axis=1)
            if m.weights @ np.exp(-m.gamma * distances) + m.intercept >= 0:
                return m.label
        return otherwise

    return Port(
        classes, "\n\n".join(definitions), "\n".join([*body, f"return {otherwise};"]), predict
    )
