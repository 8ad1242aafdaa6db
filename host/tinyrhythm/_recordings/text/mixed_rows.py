"""Tables whose rows differ: several streams take turns, or only a packet's first row has a time."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..channels import choose_channel, find_channel
from . import cells
from .columns import names_time, public_name, words_of
from .source import Source

_INSPECTED_LINES = 5000
_FEWEST_STAMPS = 4
_MOST_STREAMS = 16
_STREAM_TITLE = re.compile(r"(?:stream|source|channel|sensor|signal|lead)(?: ?(?:id|name|type))?")


def one_stream(
    source: Source, head: list[str], wanted: str | int | None
) -> tuple[Source, str | int | None] | None:
    """Where a column names each row's stream: the ECG's rows, and what is left of `wanted`."""
    separator = max(",;\t|", key="".join(head[-50:]).count)
    table = [cells.split(line[:400], separator) for line in head[: _INSPECTED_LINES // 4]]
    rows = [row for row in table if any(map(cells.is_number, row)) and len(row) > 1]
    titles = [*map(words_of, next((r for r in table if len(r) > 1 and r not in rows[:1]), []))]
    for column, own in enumerate(zip(*rows[len(rows) // 50 : -1], strict=False)):
        names = dict(enumerate(sorted(set(own) - {""})))
        is_titled = any(map(_STREAM_TITLE.fullmatch, titles[column : column + 1]))
        is_named = not any(map(cells.is_number, names.values())) or "value" in titles
        has_ecg = any(re.search("(?i)e[ck]g", name) for name in names.values())
        is_full = all(own) or (len(names) > 1 and own.count("") < len(own) / 2)
        if is_full and len(names) <= _MOST_STREAMS and (has_ecg or (is_titled and is_named)):
            names = {int(n) if n.isdecimal() else place: n for place, n in names.items()}
            pick = None if wanted is None or find_channel(names, wanted) is None else wanted
            shown = {place: public_name(name) for place, name in names.items()}
            place, warnings = choose_channel(source.path, names, pick, shown=shown)
            warnings += ("rows that name no stream are left out",) * ("" in own)
            chunks = source.through(_of_stream, separator, column, names[place])
            kept = replace(source, chunks=chunks, warnings=source.warnings + warnings)
            return kept, wanted if pick is None else None
    return None


def stamped_table(source: Source, head: list[str]) -> Source | None:
    """The table with each stamp repeated in the rows below it, or None if it has no such rows."""
    head = head[:_INSPECTED_LINES]
    separator = max(",;\t", key=lambda mark: sum(line.startswith(mark) for line in head[-50:]))
    bare = [place for place, line in enumerate(head) if line.startswith(separator)]
    stamped = [place for place, line in enumerate(head) if re.match(r'"?\d', line)]
    if len(bare) < len(head) / 3 or len(stamped) < _FEWEST_STAMPS:
        return None
    above = [line for line in head[: stamped[0]] if line.strip(f"{separator} ")]
    if not above or not names_time(cells.split(above[-1], separator)[0]):
        return None
    size = int(np.median(np.diff(stamped)))
    return replace(source, chunks=source.through(_stamped, separator), rows_a_stamp=size)


def _of_stream(lines: Iterator[str], separator: str, column: int, name: str) -> Iterator[str]:
    for line in lines:
        row = cells.split(line, separator)
        if row[column : column + 1] in ([], [name]) or not any(map(cells.is_number, row)):
            yield line


def _stamped(lines: Iterator[str], separator: str) -> Iterator[str]:
    stamp = ""
    for line in lines:
        if found := re.match(rf'"\d[^"]{{0,40}}"|\d[^{separator}]{{0,40}}', line):
            stamp = found[0]
        yield stamp + line if line.startswith(separator) and line.strip(separator) else line
