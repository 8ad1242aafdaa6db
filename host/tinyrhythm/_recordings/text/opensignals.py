"""The JSON header line of OpenSignals, the recorder of BITalino and biosignalsplux."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tinyrhythm_export.errors import InputError

from ..recording import Scale
from ..units import COUNTS

# The span of each maker's ECG sensor: the supply in microvolts over the amplifier's gain.
_BITALINO_SPAN_UV = 3.3e6 / 1100
_PLUX_SPAN_UV = 3.0e6 / 1019


@dataclass(frozen=True)
class OpenSignals:
    rate_hz: float
    sensors: dict[int, str]
    """The title of each analogue column."""
    scales: dict[int, Scale]
    counter_wrap: int | None
    """Where the frame counter in the first column starts again."""


def read_opensignals(path: Path, preamble: list[str]) -> OpenSignals | None:
    line = next((line for line in preamble if line.lstrip('"# ').startswith("{")), "")
    if "sampling rate" not in line:
        return None
    try:
        header = json.loads(line.lstrip("# "))
        devices = [header] if "sampling rate" in header else list(header.values())
        devices.sort(key=lambda device: device.get("position", 0))
        sensors, scales, first = {}, {}, 0
        for device in devices:
            for column, title, scale in _channels(device):
                sensors[first + column] = title
                if scale:
                    scales[first + column] = scale
            first += len(device["column"])
        wraps = devices[0]["column"][0] == "nSeq" and _is_bitalino(devices[0])
        return OpenSignals(
            float(devices[0]["sampling rate"]), sensors, scales, 16 if wraps else None
        )
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(f"{path}: the OpenSignals header is damaged") from error


def _channels(device: dict[str, Any]) -> list[tuple[int, str, Scale | None]]:
    columns = device["column"]
    names = device.get("label") or [name for name in columns if name[0] not in "nIOD"]
    kinds = device.get("sensor") or [""] * len(names)
    resolution = device.get("resolution") or []
    channels = []
    # The analogue columns come last, so the header's lists line up at their ends.
    for place in range(-len(names), 0):
        scale = None
        if "ECG" in kinds[place].upper() and device.get("convertedValues"):
            scale = Scale("mV", 1000.0)
        elif "ECG" in kinds[place].upper() and resolution:
            bits = (
                resolution[max(place, -len(resolution))]
                if isinstance(resolution, list)
                else resolution
            )
            span_uv = _BITALINO_SPAN_UV if _is_bitalino(device) else _PLUX_SPAN_UV
            scale = Scale(COUNTS, span_uv / 2.0**bits, 2.0 ** (bits - 1))
        channels.append((len(columns) + place, f"{names[place]} {kinds[place]}".strip(), scale))
    return channels


def _is_bitalino(device: dict[str, Any]) -> bool:
    return "plux" not in str(device.get("device", "")).lower()
