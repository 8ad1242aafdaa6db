"""Silences spliced into Holter records, and what the monitor makes of them."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinyrhythm_export.catalogues.alerts import alerts_in
from tinyrhythm_export.catalogues.monitor import EPISODE_END, EPISODE_KINDS
from tinyrhythm_export.model import Model
from tinyrhythm_export.profiles.front_ends import microvolts_at

from .._data.dangers import read_ventricular_rhythms
from .._data.sources import noise_rms
from .._pipeline.monitor_engine import MonitorEngine
from . import _mitdb

Floats = NDArray[np.float64]

_A_RECORD = 2
_LONG_S, _SHORT_S = (6, 90), (3.2, 4)
_BEFORE_S, _AFTER_S = (30, 60), 15
_LATEST_CUT_S = 0.55  # After the R peak, and so after the T wave.
_P_WAVE_UV, _P_WAVE_S, _P_EVERY_S = (80, 200), 0.022, 0.8
_WHOLE = 0.9
_IN_TIME_S = 6
# What fills the silence: the RMS of recorded muscle noise, its length, and whether it has P waves.
_FILLS = {
    "muscle noise, 3 uV": (3, _LONG_S, False),
    "muscle noise, 10 uV": (10, _LONG_S, False),
    "muscle noise, 30 uV": (30, _LONG_S, False),
    "P waves alone": (3, _LONG_S, True),
    "3.2 to 4 s in muscle noise, 10 uV": (10, _SHORT_S, False),
    "a constant": (0, _LONG_S, False),
}
_SHRUNK = (3, 5, 10)
# A burst comes between the last beat and a silence.
_BURST_S = 3
_AFTER_BURST = _FILLS["muscle noise, 10 uV"]
_NOISE_BURSTS = {"electrode motion, 300 uV": ("em", 300), "muscle noise, 100 uV": ("ma", 100)}


def rows(model_for: Callable[[str], Model], data: Path | None) -> Iterator[dict[str, object]]:
    """The last rows are no silences: there the ECG goes on, but suddenly smaller."""
    rng = np.random.default_rng(0)
    muscle, bursts = _noise(data, "ma"), _bursts(data)
    found: dict[str, list[tuple[float, list[float]]]] = defaultdict(list)
    for name in ("mitdb", "svdb", "nsrdb"):
        for path in sorted(_mitdb.folder(data, name).glob("*.atr")):
            record = _mitdb.read(path.with_suffix(""))
            for case, uv, span in _spliced(record, muscle, bursts, rng):
                found[case].append(_watch(model_for(record.name), record.rate_hz, uv, span))
    for case, results in found.items():
        delays = [delay for _, first in results for delay in first]
        yield {
            "silence": case,
            "cases": len(results),
            "pause": sum(share > 0 for share, _ in results),
            "one_whole_pause": sum(share >= _WHOLE for share, _ in results),
            "asystole": len(delays),
            "within_6_s": sum(delay <= _IN_TIME_S for delay in delays),
            "median_delay_s": round(statistics.median(delays), 1) if delays else None,
        }


def _noise(data: Path | None, name: str) -> Floats:
    """With an RMS of 1."""
    uv = _mitdb.unseen_noise_uv(data, name)
    return uv / noise_rms(uv, _mitdb.RATE_HZ)


def _bursts(data: Path | None) -> dict[str, list[Floats]]:
    """Stretches to draw each kind from, at the rate of `mitdb`."""
    found = {
        f"after {case}": [rms_uv * _noise(data, name)]
        for case, (name, rms_uv) in _NOISE_BURSTS.items()
    }
    found["after VF"] = []
    for header in sorted(_mitdb.folder(data, "cudb").glob("*.hea")):
        record = _mitdb.read(header.with_suffix(""))
        times_s = np.arange(len(record.uv)) / record.rate_hz
        for start_s, end_s in read_ventricular_rhythms(header, "cudb", times_s[-1]).vf:
            if end_s - start_s >= 3 * _BURST_S:
                onset_s = start_s + np.arange(0, 3 * _BURST_S, 1 / _mitdb.RATE_HZ)
                found["after VF"].append(np.interp(onset_s, times_s, record.uv))
    return found


def _excerpt(uv: Floats, times_s: Floats, rng: np.random.Generator) -> Floats:
    """From anywhere in it, levelled so that it starts and ends at 0."""
    places = times_s * _mitdb.RATE_HZ
    part = np.interp(rng.uniform(0, len(uv) - places[-1]) + places, np.arange(len(uv)), uv)
    return part - np.linspace(part[0], part[-1], len(part))


def _spliced(
    record: _mitdb.Annotated,
    muscle: Floats,
    bursts: dict[str, list[Floats]],
    rng: np.random.Generator,
) -> Iterator[tuple[str, Floats, tuple[float, float]]]:
    """Each case's signal, with the times of the last beat before the splice and the first after."""
    rate_hz, beats_s = record.rate_hz, record.beats / record.rate_hz
    usable = np.flatnonzero((beats_s > _BEFORE_S[1]) & (beats_s < beats_s[-1] - 3 * _AFTER_S))
    usable = usable[np.diff(beats_s)[usable] < 2]
    for case in (*_FILLS, *bursts, *_SHRUNK) * _A_RECORD:
        last_s, next_s = beats_s[rng.choice(usable) :][:2]
        cut = round((last_s + min(_LATEST_CUT_S, 0.65 * (next_s - last_s))) * rate_hz)
        first = cut - round(rng.uniform(*_BEFORE_S) * rate_hz)
        before, after = record.uv[first:cut], record.uv[cut : cut + round(_AFTER_S * rate_hz)]
        if isinstance(case, int):
            fill = (record.uv[cut : cut + 2 * len(after)] - after[0]) / case
            case, after = f"none: the ECG shrinks to 1/{case}", after[0] + fill[-1:]
        else:
            rms_uv, lengths_s, has_p_waves = _FILLS.get(str(case), _AFTER_BURST)
            times_s = np.arange(0, rng.uniform(*lengths_s) - (next_s - last_s), 1 / rate_hz)
            fill = rms_uv * _excerpt(muscle, times_s, rng)
            from_p_s = (times_s + 0.2) % _P_EVERY_S - _P_EVERY_S / 2
            fill += (
                has_p_waves * rng.uniform(*_P_WAVE_UV) * np.exp(-0.5 * (from_p_s / _P_WAVE_S) ** 2)
            )
            if sources := bursts.get(str(case)):
                source = sources[rng.integers(len(sources))]
                fill = np.r_[_excerpt(source, np.arange(0, _BURST_S, 1 / rate_hz), rng), fill]
        span = last_s - first / rate_hz, next_s + (len(fill) - first) / rate_hz
        yield str(case), np.concatenate([before, record.uv[cut] + fill, after]), span


def _watch(
    model: Model, rate_hz: float, uv: Floats, span: tuple[float, float]
) -> tuple[float, list[float]]:
    """The share of the span in its longest pause, and the delay of its first asystole, if any."""
    events = MonitorEngine(model, microvolts_at(rate_hz)).run([np.rint(uv).astype(np.int32)])
    ends = events[
        (events["what"] == EPISODE_END) & (events["kind"] == EPISODE_KINDS.index("pause"))
    ]
    overlaps = np.minimum(ends["time_ms"] / 1000, span[1]) - np.maximum(
        ends["start_ms"] / 1000, span[0]
    )
    delays = [a.raised_ms / 1000 - span[0] for a in alerts_in(events) if a.kind == "asystole"]
    return overlaps.max(initial=0) / (span[1] - span[0]), [d for d in delays if d > 0][:1]
