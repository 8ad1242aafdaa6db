"""Evaluating a model or a recipe, for the command and for Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.files import check_new_file, write_atomic
from tinyrhythm_export.model import Model
from tinyrhythm_export.model.lineage import learned_from
from tinyrhythm_export.profiles.front_ends import FrontEnd

from .._data.dataset import Dataset
from .._data.through import all_through
from .._models.api import PathLike, Unit, model_of, path_of, profile_of
from .._recordings import ReadOptions
from .api import ALL_CORES, open_for_caller, recipe_of
from .evaluation import paired
from .evaluation.predictions import Assigned, everywhere, predict
from .evaluation.report import MARK, report_html
from .evaluation.scores import scored
from .evaluation.table import as_csv
from .train import Trainer


class Evaluation:
    """A model's scores on labelled recordings."""

    def __init__(
        self,
        dataset: Dataset,
        models: Assigned,
        *,
        jobs: int,
        with_float: bool = False,
        through: FrontEnd | None = None,
        against: Model | None = None,
    ) -> None:
        dataset = all_through(dataset, through) if through else dataset
        scores, self._found = scored(dataset, models, jobs, with_float)
        first, is_cross_validated = self._found.model, len(models) > 1
        self._scores = {"recipe": first.recipe, "cross_validated": is_cross_validated, **scores}
        self._notes = [] if is_cross_validated else _optimism("the model", first)
        self._theirs = None
        if against:
            mask = np.isin(np.arange(len(dataset.labels)), self._found.rows)
            self._theirs = predict(dataset, [(against, mask)], jobs)
            self._scores["against"] = paired.compare(self._found, self._theirs)
            self._notes += _optimism("the other model", against)

    @property
    def f1(self) -> float:
        """The mean F1 of those of N, A and O that the labels tell apart."""
        return float(self._scores["f1"])

    @property
    def af_sensitivity(self) -> float | None:
        return self._share("af_sensitivity")

    @property
    def af_specificity(self) -> float | None:
        return self._share("af_specificity")

    @property
    def notes(self) -> Sequence[str]:
        """Why the scores may be too high."""
        return tuple(self._notes)

    def to_dict(self) -> dict[str, Any]:
        """What `evaluate --json` prints."""
        return dict(self._scores)

    def write_report(self, path: PathLike, force: bool = False) -> None:
        """One HTML page. It replaces an earlier one, and with `force` any file but an input."""
        check_new_file(Path(path), force, MARK)
        write_atomic(Path(path), report_html(self._found, self._scores, self._notes))

    def write_table(self, path: PathLike, force: bool = False) -> None:
        """A CSV file with a row for each recording."""
        check_new_file(Path(path), force)
        write_atomic(Path(path), as_csv(self._found, self._theirs))

    def _share(self, key: str) -> float | None:
        return None if self._scores[key] is None else float(self._scores[key])


def evaluate(
    data: PathLike,
    *,
    model: PathLike | None = None,
    recipe: PathLike | None = None,
    against: PathLike | None = None,
    labels: PathLike | None = None,
    rate_hz: float | None = None,
    unit: Unit | None = None,
    channel: str | int | None = None,
    front_end: PathLike | None = None,
    ignore_times: bool = False,
    seed: int = 0,
    jobs: int | None = None,
) -> Evaluation:
    """Score a model on a folder of labelled recordings, or cross-validate a `recipe` on them.

    `against` is a second model, to be compared on the same recordings. `labels` is the label table,
    if it is not in the folder. `jobs` is the number of processes, by default one a core. The other
    arguments are those of `classify`.
    """
    if model is not None and recipe is not None:
        raise InputError("a recipe trains its own models; give either model or recipe")
    options, jobs = (
        ReadOptions(rate_hz, unit, channel, profile_of(front_end), ignore_times),
        jobs or ALL_CORES,
    )
    other = None if against is None else model_of(against)
    learner = model_of(model) if recipe is None else recipe_of(recipe)
    dataset = open_for_caller(path_of(data, "evaluate"), options, labels, learner)
    if isinstance(learner, Model):
        return Evaluation(dataset, everywhere(learner, dataset), jobs=jobs, against=other)
    models = Trainer(dataset, learner, seed, jobs).fold_models()
    return Evaluation(dataset, models, jobs=jobs, against=other)


def _optimism(whose: str, model: Model) -> list[str]:
    if not (sets := learned_from(model.card)):
        return []
    return [
        f"{whose} was trained or tuned on {' and on '.join(sets)}, and scores too high on those; "
        "--cv leaves them out"
    ]
