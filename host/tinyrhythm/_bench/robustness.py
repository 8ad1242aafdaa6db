"""The default model out of fold on MIT-BIH windows: other gains, polarity, and recorded noise."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from tinyrhythm_export.model import Model
from tinyrhythm_export.profiles.front_ends import microvolts_at

from .._data.sources import noise_rms
from .._pipeline.engine import Engine
from . import _mitdb
from ._folds import load_folds

_NOISES = {"bw": "baseline wander", "em": "electrode motion", "ma": "muscle"}
_SNRS_DB = (12, 6, 0)
_QRS_REACH = round(0.05 * _mitdb.RATE_HZ)


def signal_power(record: _mitdb.Annotated) -> float:
    """As PhysioNet's stress test has it: that of a sine as tall as the typical QRS."""
    beats = record.beats[record.beats >= _QRS_REACH][:300]
    heights = [np.ptp(record.uv[beat - _QRS_REACH : beat + _QRS_REACH]) for beat in beats]
    return float(np.median(heights) ** 2 / 8)


def run(data: Path | None, out: Path | None) -> Iterator[dict[str, object]]:
    return measure(load_folds().for_record, data)


def measure(model_for: Callable[[str], Model], data: Path | None) -> Iterator[dict[str, object]]:
    records = _mitdb.records(data)
    noises = {kind: _mitdb.unseen_noise_uv(data, name) for name, kind in _NOISES.items()}
    each = {r.name: Engine(model_for(r.name), microvolts_at(_mitdb.RATE_HZ)) for r in records}
    engines = [each[record.name] for record in records for _ in record.windows()]
    windows = np.array([uv for record in records for uv, _ in record.windows()])
    is_af = np.array([af for record in records for _, af in record.windows()])
    powers = np.concatenate([[signal_power(r)] * len(list(r.windows())) for r in records])

    def classify(signals: np.ndarray) -> np.ndarray:
        return np.array(
            [e.classify(np.rint(uv)).label for e, uv in zip(engines, signals, strict=True)]
        )

    plain = classify(windows)

    def row(condition: str, labels: np.ndarray) -> dict[str, object]:
        return {
            "condition": condition,
            "af_sensitivity": float(np.mean(labels[is_af] == "A")),
            "af_specificity": float(np.mean(labels[~is_af] != "A")),
            "labels_kept": float(np.mean(labels == plain)),
            "noisy": float(np.mean(labels == "~")),
        }

    yield row(f"as recorded ({is_af.sum()} AF windows of {len(is_af)})", plain)
    for condition, gain in (("inverted", -1), ("half the gain", 0.5), ("twice the gain", 2)):
        yield row(condition, classify(gain * windows))
    for kind, noise in noises.items():
        whole = noise[: len(noise) // _mitdb.WINDOW * _mitdb.WINDOW].reshape(-1, _mitdb.WINDOW)
        at_0_db = whole[np.arange(len(windows)) % len(whole)]
        at_0_db *= np.sqrt(powers)[:, None] / noise_rms(noise, _mitdb.RATE_HZ)
        for snr_db in _SNRS_DB:
            yield row(f"{kind}, {snr_db} dB", classify(windows + at_0_db * 10 ** (-snr_db / 20)))
