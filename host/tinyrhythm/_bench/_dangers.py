"""Windows that must be O: pauses put into Holter records, ventricular rhythms and true alarms."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from tinyrhythm_export.catalogues.stages import RATE_HZ, WINDOW_S

from .._data.dataset import Dataset
from .._data.labels import UNKNOWN
from .._data.sources import noise_rms
from .._pipeline.windows import windows
from . import _mitdb
from ._conditions import Case, case_of

_SILENCES_S = {f"a silence of {seconds:g} s": seconds for seconds in (3.5, 6, 12, 24)}
_P_ALONE, _TO_THE_END, _SLOW = "P waves alone for 12 s", "a silence to the window's end", "20 bpm"
_VENTRICULAR = "4 s or more of VT or VF"
_ALARMS = {  # By the first letter of a record's name.
    "a": "true alarm of asystole",
    "b": "true alarm of bradycardia",
    "t": "true alarm of tachycardia",
    "v": "true alarm of VT",
    "f": "true alarm of flutter or VF",
}
DANGERS = (*_SILENCES_S, _P_ALONE, _TO_THE_END, _SLOW, _VENTRICULAR, *_ALARMS.values())
_NOISE_UV = 10
_P_WAVE = np.arange(-90, -24)
_T_END = 130


def dangers(dataset: Dataset, data: Path) -> Iterator[Case]:
    """`dataset` is that of the default recipe."""
    parts = {part.name: part.scored for part in dataset.parts}
    for name in ("vfdb", "cudb", "alarms"):
        for row in (row for row in parts[name] if dataset.labels[row] != UNKNOWN):
            recording = dataset.recordings[row]
            window = next(iter(windows(recording)))
            kind = _ALARMS[recording.name[0]] if name == "alarms" else _VENTRICULAR
            if not window.reason:
                yield Case(kind, window.counts, window.front_end, row)
    muscle = _mitdb.unseen_noise_uv(data, "ma")
    muscle = resample_poly(muscle - muscle.mean(), 5, 6)
    muscle *= _NOISE_UV / noise_rms(muscle, RATE_HZ)
    rng = np.random.default_rng(0)
    for name in ("mitdb", "svdb", "nsrdb"):
        for record, row in {dataset.recordings[row].name: row for row in parts[name]}.items():
            for uv, beats in _strips(data / name / record):
                yield from (
                    case_of(*made, RATE_HZ, row) for made in _paused(uv, beats, muscle, rng)
                )


def _strips(record: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """From minutes 5 and 20, at the pipeline's rate, each with its annotated beats."""
    annotated = _mitdb.read(record)
    rate_hz = round(annotated.rate_hz)
    for start in (300 * rate_hz, 1200 * rate_hz):
        uv = annotated.uv[start : start + WINDOW_S * rate_hz]
        uv = resample_poly(uv, RATE_HZ, rate_hz, padtype="line")
        beats = (annotated.beats - start) * RATE_HZ // rate_hz
        yield uv, beats[(beats > RATE_HZ) & (beats < len(uv) - RATE_HZ)]


def _paused(
    uv: np.ndarray, beats: np.ndarray, muscle: np.ndarray, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray]]:
    p_wave = uv[beats[:, None] + _P_WAVE].mean(axis=0)
    p_wave -= np.linspace(p_wave[0], p_wave[-1], len(p_wave))
    p_waves = np.resize(np.pad(p_wave, (RATE_HZ // 2, 0)), len(uv))

    def stopped(beat: int, seconds: float, added: np.ndarray | None = None) -> np.ndarray:
        """The rest of the strip follows the silence."""
        cut, length = beat + _T_END, round(seconds * RATE_HZ) - _T_END
        silence = muscle[rng.integers(len(muscle) - length) :][:length]
        silence = silence - np.linspace(silence[0], silence[-1], length) + uv[cut]
        silence += 0 if added is None else added[:length]
        return np.concatenate([uv[:cut], silence, uv[cut:]])[: len(uv)]

    for name, seconds in _SILENCES_S.items():
        beat = rng.choice(beats[beats < len(uv) - (seconds + 2) * RATE_HZ])
        yield name, stopped(beat, seconds)
    yield _P_ALONE, stopped(beats[len(beats) // 4], 12, p_waves)
    last = rng.choice(beats[1:][beats[1:] < len(uv) - 4.5 * RATE_HZ])
    yield _TO_THE_END, stopped(last, WINDOW_S)
    cycles = [stopped(beat, 4)[beat + _P_WAVE[0] :][: 3 * RATE_HZ] for beat in beats[:10]]
    levelled = [cycle - np.linspace(cycle[0], cycle[-1], len(cycle)) for cycle in cycles]
    yield _SLOW, np.roll(np.concatenate(levelled), RATE_HZ)
