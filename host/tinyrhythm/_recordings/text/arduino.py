"""The lines that a sketch prints on a serial port, in a saved log or as they arrive."""

import re
from dataclasses import dataclass

MONITOR_PREFIX = re.compile(r"^(\d\d?:\d\d:\d\d[.:]\d{1,6}) ->(?: |$)")
"""The time at which the IDE's serial monitor received a line."""
LABEL = re.compile(r">?(?<!\w)([^\W\d][\w+-]{0,31}) ?[:=] *(?=[-+]?\.?\d)")
"""A name before a value, as the serial plotter takes it: `ecg:512`."""
LEAD_OFF = re.compile(r"!+|leads?[ _-]?off\W*", re.IGNORECASE)

_SEPARATORS = re.compile(r"[\s,;|]+")
_NUMBER = re.compile(r"[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d\d?)?", re.ASCII)


@dataclass(frozen=True)
class Line:
    """A line's numbers. It has none if it is blank, a banner, garbled, or says a lead is off."""

    values: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    """The name of each value, if all have one."""
    lead_off: bool = False


def parse_line(text: str) -> Line:
    text = MONITOR_PREFIX.sub("", text.strip())
    fields = [field for field in _SEPARATORS.split(LABEL.sub("", text)) if field]
    if LEAD_OFF.fullmatch(text) or any(map(LEAD_OFF.fullmatch, fields[:2] + fields[-1:])):
        return Line(lead_off=True)
    if not all(map(_NUMBER.fullmatch, fields)):
        return Line()
    labels = tuple(LABEL.findall(text))
    return Line(tuple(map(float, fields)), labels if len(labels) == len(fields) else ())
