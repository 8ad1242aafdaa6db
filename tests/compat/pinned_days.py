"""Long signals that take a monitor through all its episodes, in integer arithmetic alone."""

from functools import cache

import numpy as np

from compat.pinned_signals import _P, _QRS, _T, _VENTRICULAR, _random

_WIDE = ((-10, 75, 900), (70, 50, -300), (320, 100, -260))
_BEATS = {
    "N": (*_QRS, _T, _P),
    "F": (*_QRS, _T),
    "S": (*_QRS, _T),
    "V": _VENTRICULAR,
    "W": (*_WIDE, _P),
    "P": (_P,),
    "s": ((0, 22, 150),),
    ".": (),
}
_EARLY_PERCENT = {"S": 30, "V": 35}

# A stretch has its seconds, a pattern of beats that repeats, the mean interval in ms, its spread in
# percent, the gain in percent and the noise in µV. Others are a gap, a flat line or a rail.
_SINUS = (40, "N", 820, 3, 100, 10)


def _af(seconds, spread=42):
    return (seconds, "F", 610, spread, 90, 22)


DAYS = {
    "atrial fibrillation": (
        *(_af(50), ("gap", 3), _SINUS, _SINUS, _af(170), (35, ".", 800, 0, 100, 900), _af(45)),
        *(("gap", 100), _af(40), (140, "N", 760, 5, 100, 14), _af(75), _SINUS, _af(100)),
        *(("gap", 125), _af(33), (131, ".", 800, 0, 100, 700), _af(125), _SINUS, _af(28)),
        *(_SINUS, _af(31), _SINUS, _af(35), _SINUS, _af(36), _SINUS, _af(50, 20)),
        *((90, "NNSNSSN", 700, 12, 100, 15), _af(150, 14), _af(110), (50, "N", 900, 2, 100, 8)),
    ),
    "rates, pauses and runs": (
        *(_SINUS, (45, "N", 1260, 2, 100, 9), (30, "N", 1170, 2, 100, 9), _SINUS),
        *((45, "N", 560, 2, 100, 9), (30, "N", 615, 2, 100, 9), (12, "N", 400, 2, 100, 9)),
        *((60, "NNNNNNNN..NNNNNNN...", 850, 4, 100, 8), (40, "NNNNNNNNN.", 900, 4, 100, 25)),
        *((70, "N" * 20 + "." * 9, 950, 3, 100, 6), (45, "N" * 22 + "." * 14, 800, 3, 100, 6)),
        *((40, "NNNNNNNNPPP", 850, 3, 100, 6), (40, "NNNNNNNN.s.", 850, 3, 100, 6)),
        *((40, "NV", 850, 3, 100, 10), (50, "NNNNNNVVNNNNNNNVVVVV", 750, 3, 100, 10)),
        *((40, "NNNNS", 900, 3, -80, 10), (30, "NS", 900, 3, -80, 10), ("flat", 1), _SINUS),
        *(("flat", 3), _SINUS, ("rail", 1), _SINUS, ("rail", 5), (7, "N", 800, 3, 100, 10)),
        *(("gap", 0), (70, "W", 780, 3, 100, 12), (40, "V", 520, 2, 100, 12), ("gap", 1)),
        *((65, "NNNNNVNNS", 700, 9, 25, 30), (50, "NNNV", 800, 6, 400, 250), _SINUS),
    ),
}

DANGERS = {
    "alerts": (
        *(_SINUS, (7, ".", 800, 0, 100, 6), _SINUS, (25, "P", 800, 3, 100, 5), _SINUS),
        *(
            (25, "V", 290, 3, 100, 12),
            _SINUS,
            (20, "VW", 270, 30, 60, 20),
            (50, ".", 800, 0, 100, 7),
        ),
        *(_SINUS, (40, "N", 1750, 3, 100, 8), (40, "N", 3000, 2, 100, 8), _SINUS),
        *((30, "N", 380, 2, 100, 10), _SINUS, (9, ".", 800, 0, 100, 6), ("flat", 3), _SINUS),
        *((3, ".", 800, 0, 100, 900), (12, ".", 800, 0, 100, 6), _SINUS),
    ),
}
"""For a monitor with alerts."""


def _microvolts(seed, rate_hz, seconds, pattern, interval_ms, spread, gain, noise_uv):
    ms = np.arange(seconds * rate_hz, dtype=np.int64) * 1000 // rate_hz
    uv, peak_ms = np.zeros(len(ms), np.int64), -interval_ms // 2
    for beat, change in enumerate(_random(f"{seed} intervals", 5 * seconds, spread)):
        kind = pattern[beat % len(pattern)]
        peak_ms += interval_ms * (100 + change - _EARLY_PERCENT.get(kind, 0)) // 100
        near = slice(*np.searchsorted(ms, [peak_ms - 300, peak_ms + 500]))
        for place, half, height in _BEATS[kind]:
            away = ms[near] - peak_ms - place
            uv[near] += height * np.maximum(half * half - away * away, 0) // (half * half)
    rough = _random(f"{seed} noise", len(ms) + 2, noise_uv)
    return uv * gain // 100 + (rough[2:] + rough[1:-1] + rough[:-2]) // 2


@cache
def pieces(day, front_end):
    """Counts as this front end's ADC would give them, and the numbers of missing ones."""
    rate_hz, found = round(front_end.rate_hz), []
    for place, stretch in enumerate((DAYS | DANGERS)[day]):
        if stretch[0] == "gap":
            found.append(stretch[1] * rate_hz)
        elif stretch[0] in ("flat", "rail"):
            level = front_end.count_range[1] if stretch[0] == "rail" else front_end.offset_counts
            found.append(np.full(stretch[1] * rate_hz + 20, level, np.int32))
        else:
            uv = _microvolts(f"{day} {place}", rate_hz, *stretch)
            counts = uv * 10**6 // round(front_end.uv_per_count * 10**6) + front_end.offset_counts
            found.append(np.clip(counts, *front_end.count_range).astype(np.int32))
    return found
