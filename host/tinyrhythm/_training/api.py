"""Training a model into a file, for the command and for Python."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.files import check_new_file, write_atomic
from tinyrhythm_export.model import Model

from .._data.dataset import Dataset
from .._data.labels import is_definite
from .._data.sources import load_sources
from .._models import DEFAULT
from .._models.api import PathLike, Unit, model_of, path_of, profile_of
from .._recordings import ReadOptions
from .recipe import Recipe
from .recipes import load_recipe
from .train import Trainer

ALL_CORES = -1


def train(
    data: PathLike,
    out: PathLike,
    *,
    recipe: PathLike | None = None,
    start: PathLike | None = None,
    cross_validate: bool = False,
    labels: PathLike | None = None,
    rate_hz: float | None = None,
    unit: Unit | None = None,
    channel: str | int | None = None,
    front_end: PathLike | None = None,
    ignore_times: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    force: bool = False,
) -> Path:
    """Train, quantize and check a model, and write it to `out`, which is returned.

    `recipe` is a shipped recipe's name or a TOML file, and `start` a model to adapt. With
    `cross_validate` the model's card gets out-of-fold scores. The rest are as for `evaluate`.
    """
    check_new_file(Path(out), force)
    options = ReadOptions(rate_hz, unit, channel, profile_of(front_end), ignore_times)
    base = None if start is None else model_of(start)
    chosen = recipe_of(recipe, base)
    dataset = open_for_caller(path_of(data, "train"), options, labels, chosen)
    trainer = Trainer(dataset, chosen, seed, jobs or ALL_CORES, base)
    model = trainer.train(cross_validate, with_float=False)
    check_new_file(Path(out), force)
    write_atomic(Path(out), model.to_bytes())
    return Path(out)


def recipe_of(name: PathLike | None, start: Model | None = None) -> Recipe:
    """To adapt `start`, it is that model's, and learns from the user's data alone."""
    if name is None:
        name = start.recipe if start else DEFAULT
    recipe = load_recipe(os.fspath(name))
    if start and start.recipe != recipe.name:
        raise InputError(f"--from gives a {start.recipe} model, which --recipe contradicts")
    return replace(recipe, sources=()) if start else recipe


def open_for_caller(
    data: Path, options: ReadOptions, labels: PathLike | None, learner: Recipe | Model
) -> Dataset:
    """For a public function, whose own caller gets the data set's warnings."""
    table = None if labels is None else path_of(labels, "labels")
    dataset = open_dataset(data, options, table, learner)
    for message in dataset.warnings:
        warnings.warn(message, stacklevel=3)
    return dataset


def open_dataset(
    data: Path, options: ReadOptions, labels: Path | None, learner: Recipe | Model
) -> Dataset:
    """As a recipe trains on it, or as a model is scored on it. Tables may name their classes."""
    sources = learner.sources if isinstance(learner, Recipe) else ()
    dataset = load_sources(data, sources, options, labels, learner.classes)
    dataset = replace(dataset, front_end=options.front_end)
    vague = int((~is_definite(dataset.labels)).sum())
    if isinstance(learner, Recipe) and vague and not learner.takes_vague_labels:
        warning = (
            f"{learner.name} does not train on the {vague} recordings with labels such as 'not AF'"
        )
        return replace(dataset, warnings=(*dataset.warnings, warning))
    return dataset
