"""The catalogue of features. Each module beside this one declares some `GROUPS`.

To add a group, declare it, write `edge/lib/tr_features_<name>.c` and `.h`, and write its float twin
`tinyrhythm._reference.features.<name>`. Models store names, so a released feature keeps its
name, meaning and Q format.
"""

import difflib
import importlib
import pkgutil
from collections.abc import Iterable

from ..errors import InputError
from .declare import Feature, Group

GROUPS: dict[str, Group] = {
    group.name: group
    for module in sorted(found.name for found in pkgutil.iter_modules(__path__))
    for group in getattr(importlib.import_module(f"{__name__}.{module}"), "GROUPS", ())
}
FEATURES: dict[str, Feature] = {f.name: f for group in GROUPS.values() for f in group.features}


def groups_of(features: Iterable[str]) -> list[Group]:
    """The groups that compute these features."""
    wanted = set(features)
    return [group for group in GROUPS.values() if any(f.name in wanted for f in group.features)]


def expand(names: Iterable[str]) -> tuple[str, ...]:
    """Feature names, each once, from a mix of feature and group names."""
    found: list[str] = []
    for name in names:
        if name in GROUPS:
            found += [feature.name for feature in GROUPS[name].features]
        elif name in FEATURES:
            found.append(name)
        else:
            near = difflib.get_close_matches(name, [*FEATURES, *GROUPS], n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"the groups are {', '.join(GROUPS)}"
            raise InputError(f"no feature or group is named {name!r}; {hint}")
    return tuple(dict.fromkeys(found))
