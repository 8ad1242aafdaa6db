"""Withings exports: a row for each recording, with all its microvolts in one cell."""

import functools
import re
from pathlib import Path

import numpy as np

from tinyrhythm_export.errors import InputError

from .. import limits, storage
from ..recording import Scale, Signal, array_blocks
from ..units import fold
from . import cells
from .decoding import text_chunks, whole_lines

_SIGNAL_START = re.compile(r"[,;\t] *\"?\[?(?=(?:-?\d{1,6}(?:\.\d+)?, ?){20})")
_SIGNAL = re.compile(r"[-\d., ]+")
_RATE_TITLE = re.compile(r"fr[eé][qck]|rate")
_SIGNAL_TITLE = re.compile(r"signal|señal|segnale")
_RECORDING = re.compile(r"[\"\[]-?\d+,|.{200}")  # Notes and totals have no list of samples.
_LONGEST_ROW = 16 << 20


def withings_header(lines: list[str]) -> tuple[int, str, int] | None:
    """The header's line, its separator and the rate's column, if this is such a file."""
    filled = [(index, line) for index, line in enumerate(lines[:20]) if line.strip(",;\t ")]
    for place, (index, line) in enumerate(filled):
        below = "\n".join(row[:4096] for _, row in filled[place + 1 : place + 3])
        separator = max(",;\t", key=line.count)
        titles = [fold(title) for title in cells.split(line[:4096], separator)]
        rates = [column for column, title in enumerate(titles) if _RATE_TITLE.search(title)]
        if rates and any(map(_SIGNAL_TITLE.search, titles)) and _SIGNAL_START.search(below):
            return index, separator, rates[0]
    return None


def read_withings(path: Path, header_line: int, separator: str, rate_column: int) -> list[Signal]:
    storage.checked_size(path, limits.MAX_LOADED_BYTES)
    pieces = whole_lines(path, text_chunks(path), _LONGEST_ROW)
    lines = enumerate((line for piece in pieces for line in piece.split("\n")), 1)
    rows = [
        _row(path, number, line, separator, rate_column)
        for number, line in lines
        if number > header_line + 1 and _RECORDING.search(line)
    ]
    return [
        Signal(
            "Withings",
            functools.partial(array_blocks, samples),
            len(samples),
            rate_hz,
            Scale("uV", 1.0),
            row=row if len(rows) > 1 else None,
        )
        for row, (rate_hz, samples) in enumerate(rows, 1)
    ]


def _row(
    path: Path, number: int, line: str, separator: str, rate_column: int
) -> tuple[float, np.ndarray]:
    # The signal is cut out by hand, because it can be past the csv module's limit for a cell.
    starts = list(_SIGNAL_START.finditer(line[:4096]))
    start = next((s for s in starts if s[0][-1] in '"[' or separator != ","), None)
    signal = _SIGNAL.match(line, start.end()) if start else None
    try:
        if not start or not signal or line[signal.end() :][:1] not in ('"', "]", separator, ""):
            raise ValueError
        after = line[signal.end() :].lstrip("]")
        if '"' in start[0] and not after.startswith('"'):
            raise ValueError
        row = cells.split(line[: start.start() + 1] + after.removeprefix('"'), separator)
        rate_hz = float(re.sub(r"(?i) ?hz", "", row[rate_column]).replace(",", "."))
        with np.errstate(over="ignore"):
            return rate_hz, np.array(signal[0].rstrip(", ").split(","), np.float32)
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{path}: line {number} is truncated or damaged; remove it or export again"
        ) from error
