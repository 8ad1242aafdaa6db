"""Training the network for beat types, on the beats that a model's own detector finds."""

import functools
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tinyrhythm_export.c_source import library_paths
from tinyrhythm_export.catalogues.monitor import BEAT_INPUTS, BEAT_TYPES, Piece
from tinyrhythm_export.codegen.monitor import check_can_monitor, has_alerts
from tinyrhythm_export.errors import InputError
from tinyrhythm_export.model import Model, dense
from tinyrhythm_export.model.dense import BEAT_NETWORK
from tinyrhythm_export.profiles.front_ends import MAX_RATE_HZ, MIN_RATE_HZ, FrontEnd

from .._data.annotations import SUFFIX, Annotations, read_annotations, within
from .._data.synthetic import band_noise
from .._pipeline.matching import partners
from .._pipeline.monitor_engine import BeatInputs
from .._pipeline.pieces import pieces
from .._pipeline.windows import own_front_end
from .._recordings import ReadOptions, Recording, read_recordings
from .._recordings.recording import segment
from .cache import Arrays, cached_arrays, key_of

_HIDDEN = (32, 16)
_CHANNELS = 2
_STRIP_S = (10, 90)
_SPEEDS = (0.8, 0.9, 1.0, 1.15, 1.3)  # So that no rate or width comes to stand for one person.
_NOISE_BANDS_HZ = ((0.5, 4.0), (2.0, 12.0), (8.0, 45.0))
_LOUDEST_NOISE = 0.08  # RMS, as a share of the beats' height.
_JOLT_EVERY_S = 25
_JOLT_S = 3.0
_LOUDEST_JOLT = 0.8
_DISTANCE, _UNLIKE = 0, 110  # The input TR_M_DISTANCE, and a high value of it.
_NORMAL_WEIGHT = 0.5
_N, _S, _V, _Q = range(len(BEAT_TYPES))
_CLASSES = {"N": _N, "F": _N, "S": _S, "V": _V}
_N_KEPT = 0.15
_N_WEIGHT = 3.0
_Q_WEIGHT = 0.4
_RUN_WEIGHT = 2.5  # V beats in a row are rare, matter most, and look much like noise.
_OTHER_CHANNEL_WEIGHT = 0.5
_S_BONUS = 0.3  # On its logit, where a rule catches the S beats that are not sudden.
_CROWD = 100  # A record's beats of one type count for less from this many on.
_JITTER = 0.3  # Of each input's spread, so that no fine detail of these people is learnt.
_PENALTY = 3e-3
_SCHEDULE = ((6e-3, 9), (2e-3, 5), (3e-4, 3))  # Learning rates, and their epochs.


def with_beat_types(
    model: Model,
    records: Sequence[Path],
    seed: int = 0,
    normal: Sequence[Recording] = (),
    longest_s: float = math.inf,
) -> Model:
    """The model with beat types fitted to WFDB records, given by their headers.

    Each has its beats in an `.atr` file. Paced records are passed over. The first two channels
    count, both as they are and cut into noisy strips at other speeds. The strips teach
    it a cold start too. `normal` are recordings of normal rhythm without annotations: from
    their artefacts it learns what is no ectopic beat. A record counts up to `longest_s`.
    """
    check_can_monitor(model)
    examples = [examples_of(model, Path(each).with_suffix(".hea"), longest_s) for each in records]
    layers = fit([*examples, _normal_examples(model, normal)], seed, _S_BONUS * has_alerts(model))
    arrays = BEAT_NETWORK.placed(model.classifier.arrays, layers)
    return replace(model, classifier=replace(model.classifier, arrays=arrays))


def measuring_code() -> list[Path]:
    """The C that the inputs of the monitor's networks depend on."""
    rooms = ("core", "streaming", "alerts", "monitor")
    return [path for _, path in sorted(library_paths().items()) if path.parent.name in rooms]


def examples_of(model: Model, header: Path, longest_s: float) -> Arrays:
    """A record's rows of `inputs`, their `types`, and their `weights`."""
    files = [path for path in sorted(header.parent.glob(f"{header.stem}.*")) if path.is_file()]
    facts = ["beat types", Path(__file__), model.options, model.monitor, longest_s]
    key = key_of([*facts, *measuring_code(), *files])
    return cached_arrays(key, lambda: _extract(model, header, longest_s))


def fit(examples: Sequence[Arrays], seed: int, s_bonus: float = 0) -> list[dense.Layer]:
    from sklearn.neural_network import MLPClassifier

    rng = np.random.default_rng(seed)
    types = np.concatenate([np.zeros(0, np.int8), *(each["types"] for each in examples)])
    for kind in (_N, _S, _V):
        if not np.any(types == kind):
            raise InputError(f"the annotated records hold no {BEAT_TYPES[kind]} beat to learn from")
    inputs = np.concatenate([each["inputs"] for each in examples])
    weights = np.concatenate([each["weights"] for each in examples]).astype(np.float32)
    spreads = inputs[::16].std(axis=0, dtype=np.float32) / 2**dense.Q
    network = MLPClassifier(_HIDDEN, alpha=_PENALTY, batch_size=512, random_state=seed)
    for rate, epochs in _SCHEDULE:
        network.learning_rate_init = rate
        vars(network).pop("_optimizer", None)  # It keeps the rate that it was made with.
        for _ in range(epochs):
            rows = np.flatnonzero((types != _N) | (rng.random(len(types)) < _N_KEPT))
            jitter = _JITTER * rng.standard_normal((len(rows), BEAT_INPUTS), np.float32)
            batch = inputs[rows].astype(np.float32) / 2**dense.Q + jitter * spreads
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of few rows.
                network.partial_fit(batch, types[rows], weights[rows], range(len(BEAT_TYPES)))
    network.intercepts_[-1][_S] += s_bonus
    return [
        dense.quantized(matrix.T, biases)
        for matrix, biases in zip(network.coefs_, network.intercepts_, strict=True)
    ]


def _weights(types: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """One person's many early beats are much alike, and must not outvote the others' few."""
    counts = np.bincount(types, minlength=len(BEAT_TYPES)) / (2 * _CHANNELS)
    by_type = np.sqrt(_CROWD / np.maximum(counts, _CROWD))
    by_type[_N] = _N_WEIGHT
    by_type[_Q] *= _Q_WEIGHT
    is_v = types == _V
    in_run = is_v & (np.roll(is_v, 1) | np.roll(is_v, -1))
    by_channel = np.where(channels, _OTHER_CHANNEL_WEIGHT, 1)
    return np.asarray(by_type[types] * by_channel * np.where(in_run, _RUN_WEIGHT, 1), np.float32)


def _extract(model: Model, header: Path, longest_s: float) -> Arrays:
    first = read_recordings(header, ReadOptions())[0]
    truth = read_annotations(header, first.rate_hz, first.duration_s)
    if not len(truth.beats_s):
        raise InputError(f"{header.with_suffix(SUFFIX)}: holds no beat to learn types from")
    rng = np.random.default_rng(first.n_samples + len(truth.beats_s))
    names = first.signal.channels
    others = [number for number, name in enumerate(names) if name != first.signal.channel]
    if len(others) < len(names) - 1:  # Their names do not tell them apart.
        others = list(range(1, len(names)))
    recordings = [first]
    recordings += [
        read_recordings(header, ReadOptions(channel=n))[0] for n in others[: _CHANNELS - 1]
    ]
    found = []
    for channel, whole in enumerate(recordings):
        recording = segment(whole, 0, min(longest_s, whole.duration_s))
        front_end = own_front_end(recording)
        engines = {
            speed: BeatInputs(model, replace(front_end, rate_hz=rate_hz))
            for speed in _SPEEDS
            if MIN_RATE_HZ <= (rate_hz := front_end.rate_hz * speed) <= MAX_RATE_HZ
        }
        runs = [(0.0, 1.0, list(pieces(recording, front_end)))]
        runs += [
            (start_s, rng.choice(list(engines)), strip)
            for start_s, strip in _strips(recording, front_end, rng)
        ]
        for start_s, speed, signal in runs:
            times_ms, inputs = engines[speed].measure(signal)
            types = _types(start_s + times_ms / 1000 * speed, truth)
            kept = (types >= 0) & (not truth.is_paced)
            found.append((inputs[kept], types[kept], np.full(kept.sum(), channel, np.int8)))
    inputs, types, channels = map(np.concatenate, zip(*found, strict=True))
    return {"inputs": inputs, "types": types, "weights": _weights(types, channels)}


def _strips(
    recording: Recording, front_end: FrontEnd, rng: np.random.Generator
) -> Iterator[tuple[float, list[Piece]]]:
    """Each strip's start and counts, with noise of a random band and level."""
    rate_hz, at = front_end.rate_hz, 0
    for piece in pieces(recording, front_end):
        if not isinstance(piece, np.ndarray):
            at += piece
            continue
        while len(piece):
            strip, piece = np.split(piece, [round(rng.uniform(*_STRIP_S) * rate_hz)])
            height = np.ptp(np.percentile(strip, [0.5, 99.5]))
            band = _NOISE_BANDS_HZ[rng.integers(len(_NOISE_BANDS_HZ))]
            noise = band_noise(rng, len(strip), rate_hz, *band) * height * _LOUDEST_NOISE
            noise = noise * rng.random() ** 2 + height * _jolts(len(strip), rate_hz, rng)
            yield (
                at / rate_hz,
                [np.rint(strip + noise).clip(*front_end.count_range).astype(np.int32)],
            )
            at += len(strip)


def _jolts(count: int, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """Bursts of noise as tall as a beat, as when an electrode moves or a muscle tenses."""
    jolts = np.zeros(count)
    for _ in range(rng.poisson(count / rate_hz / _JOLT_EVERY_S)):
        length, at = round(_JOLT_S * rng.uniform(0.07, 1) * rate_hz), rng.integers(count)
        burst = band_noise(
            rng, length, rate_hz, *_NOISE_BANDS_HZ[rng.integers(len(_NOISE_BANDS_HZ))]
        )
        burst *= np.hanning(length) * _LOUDEST_JOLT * rng.uniform(0.3, 1) ** 2
        jolts[at : at + length] += burst[: count - at]
    return jolts


def _normal_examples(model: Model, recordings: Sequence[Recording]) -> Arrays:
    """Normal rhythm has no S and no V, so whatever looks unlike its usual beat there is a Q."""
    engines = functools.cache(functools.partial(BeatInputs, model))
    rows = [np.zeros((0, BEAT_INPUTS), np.int16)]
    for recording in recordings:
        front_end = own_front_end(recording)
        rows.append(engines(front_end).measure(pieces(recording, front_end))[1])
    inputs = np.concatenate(rows)
    types = np.where(inputs[:, _DISTANCE] > _UNLIKE, _Q, _N).astype(np.int8)
    return {
        "inputs": inputs,
        "types": types,
        "weights": np.where(types == _N, _N_WEIGHT, 1) * _NORMAL_WEIGHT,
    }


def _types(times_s: np.ndarray, truth: Annotations) -> np.ndarray:
    """What each detection should be called: Q if it is no beat, and -1 if nobody can say."""
    classes = np.array([*(_CLASSES.get(group, -1) for group in truth.groups), _Q], np.int8)
    types = classes[partners(times_s, truth.beats_s)]
    types[(types == _S) & within(times_s, truth.af)] = _N
    types[within(times_s, truth.ventricular_flutter)] = -1
    return types
