"""The monitor out of fold: beat types and episodes, clean and in noise; two weeks' cost."""

import functools
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from tinyrhythm_export.catalogues.monitor import MonitorSettings
from tinyrhythm_export.model import Model

from .._data.annotations import SUFFIX, Annotations, read_annotations
from .._data.sources import may_hide_af, noise_rms
from .._monitor.scoring import Scores
from .._monitor.summary import watch
from .._recordings import ReadOptions, Recording, read_recordings
from .._recordings.recording import Samples, Scale, array_blocks
from . import _mitdb
from ._folds import load_folds
from ._measured_command import measure

Row = dict[str, object]

_ANNOTATED = ("mitdb", "svdb")
_NOISES = {"em": "motion", "ma": "muscle noise"}
_SNRS_DB = (6, 0)
_NOISY_S, _PERIOD_S = 60, 300
_QRS_REACH_S = 0.05
_DAYS = (1, 14)


@dataclass(frozen=True)
class _Record:
    data_set: str
    recording: Recording
    truth: Annotations


def run(data: Path | None, out: Path | None) -> Iterator[Row]:
    yield from accuracy(load_folds().for_record, data)
    yield from _long_runs(data)


def accuracy(model_for: Callable[[str], Model], data: Path | None) -> Iterator[Row]:
    def score(records: list[_Record]) -> dict[str, dict[str, Any]]:
        sums = {name: Scores() for name in (*(r.data_set for r in records), "all")}
        for each in records:
            result = watch(model_for(each.recording.name), each.recording, MonitorSettings())
            for name in (each.data_set, "all"):
                sums[name].add(result, each.truth, has_rhythm=not may_hide_af(each.truth))
        return {name: scores.as_object() for name, scores in sums.items()}

    annotated = [record for name in _ANNOTATED for record in _annotated(data, name)]
    clean = score([*annotated, *_mimic(data)])
    for name in _ANNOTATED:
        for kind, rates in clean[name]["beats"].items():
            yield {"data": name, "beats": kind, **rates}
    for name, scores in clean.items():
        yield {"data": name, **scores["af"], "false_episodes": scores["false_episodes"]["af"]}
    yield _false_episodes("as recorded", clean["all"])
    for name, kind in _NOISES.items():
        noise = _mitdb.unseen_noise_uv(data, name)
        for snr_db in _SNRS_DB:
            noisy = [_with_noise(r, noise, snr_db, seed) for seed, r in enumerate(annotated)]
            yield _false_episodes(f"{kind}, {snr_db} dB", score(noisy)["all"])


def _false_episodes(condition: str, scores: dict[str, Any]) -> Row:
    """Each cell has the false episodes a day, and how many of those reported were false."""
    false, reported = scores["false_episodes"], scores["episodes_reported"]
    cells = {
        kind: f"{rate:.1f} ({false[kind]} of {reported[kind]})"
        for kind, rate in scores["false_episodes_per_day"].items()
    }
    return {"signal": condition, **cells, "af_found": scores["af"]["duration_sensitivity"]}


def _annotated(data: Path | None, name: str) -> Iterator[_Record]:
    for path in sorted(_mitdb.folder(data, name).glob(f"*{SUFFIX}")):
        header = path.with_suffix(".hea")
        recording = read_recordings(header, ReadOptions(channel=0))[0]
        truth = read_annotations(header, recording.rate_hz, recording.duration_s)
        yield _Record(name, recording, truth)


def _mimic(data: Path | None) -> Iterator[_Record]:
    """Its records have no beat annotations, and their names give the rhythm."""
    for header in sorted(_mitdb.folder(data, "mimic").glob("*.hea")):
        recording = read_recordings(header, ReadOptions())[0]
        af = [] if "non_af" in header.name else [(0.0, recording.duration_s)]
        truth = Annotations(np.zeros(0), np.zeros(0, "U1"), af, [], [], True, False)
        yield _Record("mimic", recording, truth)


def _with_noise(record: _Record, noise: Samples, snr_db: float, seed: int) -> _Record:
    """Noise in a part of each period, scaled as in PhysioNet's stress test."""
    recording, rng = record.recording, np.random.default_rng(seed)
    uv, rate_hz = recording.samples_uv(), recording.rate_hz
    noise = resample_poly(noise, *(Fraction(rate_hz) / _mitdb.RATE_HZ).as_integer_ratio())
    reach, size, period = (round(s * rate_hz) for s in (_QRS_REACH_S, _NOISY_S, _PERIOD_S))
    beats = np.rint(record.truth.beats_s[1:301] * rate_hz).astype(int)
    height = np.median([np.ptp(uv[beat - reach : beat + reach]) for beat in beats])
    gain = height / np.sqrt(8) / noise_rms(noise, rate_hz) * 10 ** (-snr_db / 20)
    for first in range(0, len(uv) - period + 1, period):
        start, source = first + rng.integers(period - size), rng.integers(len(noise) - size)
        stretch = noise[source : source + size]
        # Without a step at either end.
        uv[start : start + size] += gain * (stretch - np.linspace(stretch[0], stretch[-1], size))
    signal = replace(recording.signal, read=functools.partial(array_blocks, uv))
    return replace(record, recording=replace(recording, signal=signal, scale=Scale("uV", 1.0)))


def _long_runs(data: Path | None) -> Iterator[Row]:
    """On the `mitdb` records, end to end and over again, with a report and annotations."""
    signal = np.rint(np.concatenate([record.uv for record in _mitdb.records(data)])).astype("<i2")
    with tempfile.TemporaryDirectory() as scratch:
        header = Path(scratch) / "holter.hea"
        header.write_text(f"holter 1 {_mitdb.RATE_HZ}\nholter.dat 16 1000/mV\n")
        signal[: 2 * _mitdb.WINDOW].tofile(header.with_suffix(".dat"))
        measure("monitor", header)  # Compiles, if the cache is cold.
        for days in _DAYS:
            with header.with_suffix(".dat").open("wb") as file:
                for left in range(days * 86_400 * _mitdb.RATE_HZ, 0, -len(signal)):
                    signal[:left].tofile(file)
            report = header.with_suffix(".html")
            outputs = ("--report", report, "--annotations", header.parent, "--force")
            used = measure("monitor", header, *outputs)
            yield {
                "hours": 24 * days,
                "beats": sum(used.results[0]["beat_counts"].values()),
                "episodes": len(used.results[0]["episodes"]),
                "wall_s": round(used.wall_s, 1),
                "cpu_s": round(used.cpu_s, 1),
                "peak_mb": round(used.peak_mb),
                "report_mb": round(report.stat().st_size / 1e6, 1),
            }
