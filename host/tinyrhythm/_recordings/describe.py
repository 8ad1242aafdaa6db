"""The facts about a recording that show whether it was read as its owner meant."""

import math
from typing import Any

import numpy as np

from .recording import Recording


def describe(recording: Recording) -> dict[str, Any]:
    """Reads the whole signal once."""
    missing, gaps, was_missing = 0, 0, False
    lowest, highest = math.inf, -math.inf
    for block in filter(len, recording.blocks()):
        absent = np.isnan(block)
        missing += int(absent.sum())
        gaps += int((absent & ~np.append(was_missing, absent[:-1])).sum())
        was_missing = bool(absent[-1])
        lowest = float(np.fmin.reduce(block, initial=lowest))
        highest = float(np.fmax.reduce(block, initial=highest))
    signal = recording.signal
    return {
        "format": signal.format,
        "channel": signal.channel,
        "channels": [name or str(number) for number, name in enumerate(signal.channels)],
        "rate_hz": round(recording.rate_hz, 6),
        "unit": recording.scale.unit,
        "uv_per_value": _short(recording.scale.uv_per_value),
        "front_end": recording.front_end.name if recording.front_end else None,
        "samples": recording.n_samples,
        "duration_s": round(recording.duration_s, 3),
        "missing_samples": missing,
        "gaps": gaps,
        "min_uv": _short(lowest),
        "max_uv": _short(highest),
        **signal.details,
    }


def _short(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None
