"""Reading a text file: one pass to count, time and check its rows, and later passes to stream."""

import functools
import math
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tinyrhythm_export.errors import InputError

from .. import limits
from ..calibrate import RATE_TOLERANCE
from ..channels import choose_channel
from ..recording import BlockReader, ReadOptions, Samples, Scale, Signal, array_blocks, with_gaps
from ..units import COUNTS, UV_PER_UNIT
from .cells import NO_SEPARATOR, WHITESPACE
from .clock import BREAK, Clock, TimeColumn
from .columns import Columns, assign_columns, public_name
from .decoding import CHUNK_CHARS, text_chunks
from .layout import Layout, detect_layout
from .opensignals import OpenSignals, read_opensignals
from .preamble import read_preamble
from .rows import Table
from .withings import read_withings, withings_header

_KEPT_ROWS = 200_000  # A shorter table stays in memory, and is parsed once.
_EDGE_ROWS = 100
_LOWEST_COUNT = 100  # Of an ADC whose baseline is at the middle of its range.
_MOST_GARBLED = 0.2
_BREAK_S = 0.1  # What stands for a gap of unknown length; too long to be bridged.
_CONTROL = re.compile("[\x01-\x08\x0e-\x1f\ufffd]")
_SEPARATOR_NAMES = {"\t": "tab", WHITESPACE: "space", NO_SEPARATOR: "none"}


@dataclass
class _Scan:
    rows: int = 0
    garbled: int = 0
    breaks: list[int] = field(default_factory=list)
    kept: list[Samples] = field(default_factory=list)
    last: Samples = field(default_factory=lambda: np.empty(0))
    ends_unstamped: bool = False
    """Whether the last row has a value but no time, as a row of totals has."""
    clock_error: InputError | None = None


def read_text(path: Path, options: ReadOptions) -> list[Signal]:
    lines = _first_lines(path)
    if header := withings_header(lines):
        return read_withings(path, *header)
    layout, before, rows = detect_layout(path, lines, options.channel)
    above = read_preamble(before, layout)
    stated_hz: float | None
    if recorder := read_opensignals(path, before):
        columns = _opensignals_columns(path, recorder, layout, options)
        kind, stated_hz, scale = (
            "OpenSignals",
            recorder.rate_hz,
            recorder.scales.get(columns.signal),
        )
    else:
        columns = assign_columns(path, layout, above, rows, options.channel)
        unit = columns.unit or ""
        kind, stated_hz = "text", above.rate_hz
        scale = Scale(unit, UV_PER_UNIT[unit]) if unit in UV_PER_UNIT else None
    table = Table(path, layout, columns.signal, columns.lead_off, len(above.titles), above.header)
    clock = Clock(path, columns.time) if columns.time else None
    scan = _scan(table, columns.time, clock)

    warnings = list(columns.warnings)
    rate_hz, gaps = stated_hz, None
    if clock and columns.time:
        rate_hz, gaps = _timing(columns.time, clock, scan, stated_hz, options, warnings)
    details = _details(layout, columns.time if gaps is not None else None)
    if gaps is None:
        gaps = [(row, BREAK) for row in scan.breaks]
    given_hz = rate_hz or options.rate_hz or (options.front_end and options.front_end.rate_hz)
    read, n_samples = _stream(table, scan, gaps, given_hz or 0, warnings)
    signal = Signal(
        kind,
        read,
        n_samples,
        rate_hz,
        scale,
        is_counts=columns.unit == COUNTS,
        channel=f"column {columns.signal}",
        channels=tuple(f"column {c} {name}".strip() for c, name in columns.names.items()),
        details=details,
        warnings=tuple(warnings),
    )
    return [signal]


def _first_lines(path: Path) -> list[str]:
    with closing(text_chunks(path)) as chunks:
        head, is_cut = next(chunks, ""), next(chunks, None) is not None
    if len(_CONTROL.findall(head)) > 20 + len(head) / 20:
        hint = "; a WFDB signal needs its .hea file" if path.suffix.lower() == ".dat" else ""
        raise InputError(f"{path}: is neither text nor a known binary format{hint}")
    lines = head.split("\n")
    return lines[:-1] if is_cut and len(lines[-1]) < CHUNK_CHARS // 64 else lines


def _opensignals_columns(
    path: Path, recorder: OpenSignals, layout: Layout, options: ReadOptions
) -> Columns:
    names = {column: public_name(title) for column, title in recorder.sensors.items()}
    if not names or not set(names) <= set(layout.number_columns):
        raise InputError(f"{path}: the rows do not have the columns that the header lists")
    signal, warnings = choose_channel(path, names, options.channel)
    counter = TimeColumn(0, is_counter=True, wrap=recorder.counter_wrap or 0)
    return Columns(signal, names, COUNTS, None if 0 in names else counter, (), warnings)


def _scan(table: Table, time: TimeColumn | None, clock: Clock | None) -> _Scan:
    scan = _Scan()
    stamps: list[Samples] = []
    waiting = 0

    def pass_on_stamps() -> None:
        nonlocal waiting
        try:
            if clock and stamps and not scan.clock_error:
                clock.add(np.concatenate(stamps))
        except InputError as error:
            scan.clock_error = error
        stamps.clear()
        waiting = 0

    for batch in table.batches(time):
        scan.breaks += (scan.rows + row for row in dict.fromkeys(batch.breaks))
        if scan.rows <= _KEPT_ROWS:
            scan.kept.append(batch.samples)
        scan.rows += len(batch.samples)
        scan.garbled += batch.garbled
        scan.last = np.append(scan.last, batch.samples[-_EDGE_ROWS:])[-_EDGE_ROWS:]
        if len(batch.stamps):
            scan.ends_unstamped = math.isnan(batch.stamps[-1]) and not math.isnan(batch.samples[-1])
        if scan.garbled > 20 + _MOST_GARBLED * scan.rows or len(scan.breaks) > limits.MAX_GAPS:
            raise InputError(
                f"{table.path}: too many lines are not rows of the table that starts at line "
                f"{table.layout.skipped_lines + 1}; remove them"
            )
        # The clock learns its tick from the first stamps that it gets, so it gets many at once.
        stamps.append(batch.stamps)
        waiting += len(batch.stamps)
        if waiting > _KEPT_ROWS // 4:
            pass_on_stamps()
    pass_on_stamps()
    return scan


def _timing(
    time: TimeColumn,
    clock: Clock,
    scan: _Scan,
    stated_hz: float | None,
    options: ReadOptions,
    warnings: list[str],
) -> tuple[float | None, list[tuple[int, int]] | None]:
    """The file's rate, and the gaps in its time column; None for those if it is not believed."""
    given_hz = stated_hz or options.rate_hz
    try:
        if scan.clock_error:
            raise scan.clock_error
        rate_hz, guessed_unit = clock.finish()
    except InputError:
        if not given_hz:
            raise
        warnings.append(f"the times in column {time.column} give no steady rate and are ignored")
        return stated_hz, None
    if rate_hz is None:
        return stated_hz, clock.gaps
    if not given_hz:
        if guessed_unit and not time.is_titled:
            warnings.append(
                f"column {time.column} is read as a time in {guessed_unit}, which gives "
                f"{rate_hz:g} Hz; if it is not, pass --rate"
            )
        return rate_hz, clock.gaps
    if abs(rate_hz / given_hz - 1) <= RATE_TOLERANCE:
        return stated_hz or (rate_hz if time.is_sure else None), clock.gaps
    if not time.is_sure:
        warnings.append(
            f"{given_hz:g} Hz is used, but column {time.column} suggests {rate_hz:g} Hz"
        )
        return stated_hz, clock.gaps
    if stated_hz:
        warnings.append(
            f"the times give {rate_hz:g} Hz, which is used; the header says {stated_hz:g}"
        )
    return rate_hz, clock.gaps


def _stream(
    table: Table, scan: _Scan, gaps: list[tuple[int, int]], rate_hz: float, warnings: list[str]
) -> tuple[BlockReader, int]:
    """The reader of the samples with their gaps, and how many it gives."""
    first = np.concatenate([np.empty(0), *scan.kept])
    start = int(_is_cut(first[:_EDGE_ROWS]))
    stop = scan.rows - (scan.ends_unstamped or _is_cut(scan.last[::-1]))
    read: BlockReader = table if len(first) < scan.rows else functools.partial(array_blocks, first)
    read = functools.partial(_trimmed, read, start, stop)

    gaps = [(row - start, count) for row, count in gaps if start < row < stop]
    unknown = sum(count == BREAK for _, count in gaps)
    if scan.garbled:
        warnings.append(f"{scan.garbled} lines among the samples could not be read")
    if unknown:
        warnings.append(
            f"the signal breaks off {unknown} times; the times after that are estimates"
        )
    # A rate outside the limits is refused later.
    filler = math.ceil(_BREAK_S * rate_hz) if 0 < rate_hz <= limits.HIGHEST_RATE_HZ else 1
    gaps = [(row, filler if count == BREAK else count) for row, count in gaps]
    read = functools.partial(with_gaps, read, np.array(gaps, np.int64).reshape(-1, 2))
    return read, stop - start + sum(count for _, count in gaps)


def _is_cut(samples: Samples) -> bool:
    """Whether the first of these counts lost digits when the log was opened or closed."""
    if len(samples) < _EDGE_ROWS or np.any(samples % 1 > 0):
        return False
    lowest = np.fmin.reduce(samples[1:])
    return bool(0 <= samples[0] < lowest / 2 and lowest >= _LOWEST_COUNT)


def _trimmed(read: BlockReader, start: int, stop: int) -> Iterator[Samples]:
    position = 0
    for block in read():
        yield block[max(0, start - position) : max(0, stop - position)]
        position += len(block)


def _details(layout: Layout, time: TimeColumn | None) -> dict[str, str]:
    separator = layout.row_separator or layout.separator
    return {
        "first_data_line": str(layout.skipped_lines + 1),
        "separator": _SEPARATOR_NAMES.get(separator, separator),
        "decimal_mark": layout.decimal_mark or "none",
        "time_column": str(time.column) if time else "none",
    }
