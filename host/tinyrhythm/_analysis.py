"""Classifying recordings and finding their beats: what the commands and the public API share."""

import functools
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.front_ends import FrontEnd, load_front_end
from tinyrhythm_export.model import Model
from tinyrhythm_export.stages import LABELS, RATE_HZ

from ._engine import Engine
from ._models import load_model
from ._recordings import ReadOptions, Recording, find_recordings, read_recordings
from ._recordings.arrays import array_signal
from ._recordings.calibrate import calibrate
from ._timeline import NOISY, Classification, WindowResult, summarize
from ._windows import Window, own_front_end, stretches, timeline, to_counts

PathLike = str | os.PathLike[str]
EngineName = Literal["int", "float"]
Unit = Literal["uV", "mV", "V", "counts"]

_ARRAY_NAME = Path("samples")
_KEPT_ENGINES = 8


class Analyzer:
    """One model, applied to any number of recordings. It is not thread-safe."""

    def __init__(self, model: Model, engine: EngineName = "int") -> None:
        if engine not in ("int", "float"):
            raise InputError(f"unknown engine {engine}; use int or float")
        self.model = model
        self._is_float = engine == "float"
        self._engine = functools.lru_cache(_KEPT_ENGINES)(functools.partial(Engine, model))

    def classify(self, recording: Recording) -> Classification:
        results = [self._judge(window) for window in timeline(recording)]
        return summarize(recording.source, recording.duration_s, results, recording.warnings)

    def beats_s(self, recording: Recording) -> list[NDArray[np.float64]]:
        """The R peaks of each stretch between gaps, in seconds from the recording's start."""
        front_end = own_front_end(recording)
        engine = self._engine(front_end)
        return [
            np.fromiter(engine.beats(to_counts(blocks, recording, front_end)), np.float64) / RATE_HZ
            + start / recording.rate_hz
            for start, blocks in stretches(recording)
        ]

    def trace(self, window: Window) -> dict[str, NDArray[np.generic]]:
        """Each stage's output for a window."""
        if self._is_float:
            from . import _reference

            return dict(_reference.trace(self.model, window.front_end, window.counts))
        return dict(self._engine(window.front_end).trace(window.counts))

    def _judge(self, window: Window) -> WindowResult:
        span = window.start_s, window.end_s
        if window.reason:
            certain = {label: float(label == NOISY) for label in LABELS}
            return WindowResult(*span, NOISY, certain, None, window.reason)
        if self._is_float:
            from . import _reference

            verdict = _reference.classify(self.model, window.front_end, window.counts)
        else:
            verdict = self._engine(window.front_end).classify(window.counts)
        return WindowResult(
            *span, verdict.label, verdict.probabilities, verdict.heart_rate_bpm, verdict.reason
        )


def classify(
    source: PathLike | ArrayLike,
    *,
    rate_hz: float | None = None,
    unit: Unit | None = None,
    channel: str | int | None = None,
    front_end: PathLike | None = None,
    model: PathLike | None = None,
    engine: EngineName = "int",
) -> Classification:
    """Classify one recording: a file, or an array of samples with NaN where one is missing.

    `rate_hz`, `unit`, `channel` and `front_end` supply what a file does not say; an array says
    nothing. `model` is a model file or a shipped recipe's name. Raises InputError for bad input.
    """
    recording = _one_recording(source, ReadOptions(rate_hz, unit, channel, _profile(front_end)))
    return Analyzer(_model(model), engine).classify(recording)


def classify_all(
    *paths: PathLike,
    rate_hz: float | None = None,
    unit: Unit | None = None,
    channel: str | int | None = None,
    front_end: PathLike | None = None,
    model: PathLike | None = None,
    engine: EngineName = "int",
) -> Iterator[Classification]:
    """Classify every recording in files, folders and zip archives. Stops at the first bad file."""
    options = ReadOptions(rate_hz, unit, channel, _profile(front_end))
    analyzer = Analyzer(_model(model), engine)
    for path in find_recordings(map(Path, paths)):
        yield from map(analyzer.classify, read_recordings(path, options))


def find_beats(
    source: PathLike | ArrayLike,
    *,
    rate_hz: float | None = None,
    unit: Unit | None = None,
    channel: str | int | None = None,
    front_end: PathLike | None = None,
    model: PathLike | None = None,
) -> NDArray[np.float64]:
    """The times of the R peaks in seconds, from the integer detector. Arguments as `classify`."""
    recording = _one_recording(source, ReadOptions(rate_hz, unit, channel, _profile(front_end)))
    for message in recording.warnings:
        warnings.warn(f"{recording.source}: {message}", stacklevel=2)
    return np.concatenate([np.empty(0), *Analyzer(_model(model)).beats_s(recording)])


def _one_recording(source: PathLike | ArrayLike, options: ReadOptions) -> Recording:
    if not isinstance(source, str | os.PathLike):
        if not options.front_end and (options.rate_hz is None or options.unit is None):
            raise InputError("an array of samples needs rate_hz and unit, or a front_end")
        return calibrate(_ARRAY_NAME, array_signal(_ARRAY_NAME, source, options, "array"), options)
    paths = find_recordings([Path(source)])
    recordings = read_recordings(paths[0], options) if len(paths) == 1 else []
    if len(recordings) != 1:
        raise InputError(f"{source}: holds several recordings; use classify_all")
    return recordings[0]


def _profile(name_or_path: PathLike | None) -> FrontEnd | None:
    return None if name_or_path is None else load_front_end(os.fspath(name_or_path))


def _model(name_or_path: PathLike | None) -> Model:
    return load_model(Path(name_or_path) if isinstance(name_or_path, os.PathLike) else name_or_path)
