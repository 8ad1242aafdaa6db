"""Cells of a table: splitting a line into them, and reading numbers and times of day."""

import csv
import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .arduino import LEAD_OFF

WHITESPACE = " "
NO_SEPARATOR = "\n"

_QUOTES = "\"' "
_NUMBER = re.compile(
    r"=?\"?([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[ '.,]\d{3})+(?:[.,]\d*)?)(?:[eE][-+]?\d+)?)"
    r"\"? ?([nuµμm]?[Vs])?"
)
_LONGEST_NUMBER = 64
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_CLOCK = re.compile(
    r"(?<![\d:])(?:(\d{1,3}):)?(\d\d?):(\d\d)(?:[.,:](\d{1,9}))?(?: ?([AP])M)?", re.IGNORECASE
)
_LONGEST_STAMP = 48
_MISSING = re.compile(r"[-?.*]*|[-+]?(?:nan|inf)|#?n/?[av]|null|none|ovf|#\w+[!?]", re.IGNORECASE)


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes and padding."""
    if separator == WHITESPACE:
        cells = line.split()
    elif '"' in line and separator != NO_SEPARATOR:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    return [cell.strip().strip(_QUOTES) for cell in cells]


def is_number(cell: str) -> bool:
    return _match_number(cell) is not None


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell) or LEAD_OFF.fullmatch(cell))


def unit_suffix(cell: str) -> str | None:
    match = _match_number(cell)
    return match[2] if match else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells use, or None if they have no mark of either kind."""
    numbers = [match[1] for match in map(_match_number, cells) if match]
    marked = [number for number in numbers if "." in number or "," in number]
    if not marked:
        return None
    decimals = [number for number in marked if not _GROUPED.fullmatch(number)]
    commas = sum(number.rfind(",") > number.rfind(".") for number in decimals or marked)
    mark = "," if commas > len(decimals or marked) / 2 else "."
    # 1,234 is a thousand among whole numbers, and a fraction where every number looks like it.
    groups = not decimals and (len(marked) < 0.9 * len(numbers) or marked[0].count(mark) > 1)
    return {",": ".", ".": ","}[mark] if groups else mark


def to_number(cell: str, mark: str | None) -> float:
    """The value of a cell, or NaN."""
    match = _match_number(cell)
    if not match:
        return math.nan
    text = match[1].replace(" ", "").replace("'", "")
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped[1] != mark:
        text = text.replace(grouped[1], "")
    elif "." in text and "," in text:
        text = text.replace(min(".,", key=text.rfind), "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def to_clock_s(cell: str) -> float:
    """The seconds in `[hh:]mm:ss[.fff]`, whatever date stands around it, or NaN."""
    match = _CLOCK.search(cell) if len(cell) <= _LONGEST_STAMP else None
    if not match:
        return math.nan
    hours, minutes, seconds, fraction, half = match.groups()
    hour = int(hours or 0) % 12 + 12 * (half in "Pp") if half else int(hours or 0)
    return 3600 * hour + 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")


def clock_column_s(column: list[str]) -> NDArray[np.float64]:
    """`to_clock_s` of each cell. Cells that differ in their digits alone are done at once."""
    width = len(column[0]) if column else 0
    match = _CLOCK.search(column[0]) if 0 < width <= _LONGEST_STAMP else None
    if match and not match[5] and set(map(len, column)) == {width}:
        codes = np.frombuffer("".join(column).encode("ascii", "replace"), np.uint8)
        codes = codes.reshape(-1, width)
        digits = codes - np.uint8(ord("0"))
        if np.all(np.where(digits[0] < 10, digits < 10, codes == codes[0])):
            seconds = np.zeros(len(column))
            for group, last_digit_s in enumerate((3600, 60, 1, 0.1 ** len(match[4] or "")), 1):
                for power, place in enumerate(reversed(range(*match.span(group)))):
                    seconds += digits[:, place] * float(last_digit_s * 10**power)
            return seconds
    return np.array([to_clock_s(cell) for cell in column], np.float64)


def _match_number(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST_NUMBER:
        return None
    # Accountants' formats write a negative number as (5) or 5-.
    return _NUMBER.fullmatch("-" + cell.lstrip("(")[:-1] if cell.endswith((")", "-")) else cell)
