"""The recipes. Each module here has a `RECIPE`; its name has `-` where the module's has `_`."""

import importlib
import pkgutil

from tinyrhythm_export.errors import InputError

from .._training.recipe import Recipe


def recipe_names() -> list[str]:
    modules = (module.name for module in pkgutil.iter_modules(__path__))
    return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))


def load_recipe(name: str) -> Recipe:
    if name not in recipe_names():
        raise InputError(f"no recipe is named {name!r}; choose from {', '.join(recipe_names())}")
    recipe: Recipe = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").RECIPE
    return recipe
