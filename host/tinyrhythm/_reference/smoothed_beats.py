"""Stage `smoothed_beats`: R peaks of the smoothed signal, by Hamilton and Tompkins' rules."""

from .hamilton_tompkins import detect
from .window import Floats, Window


def run(window: Window) -> Floats:
    return detect(window["smoothed"])


def item(window: Window, index: int) -> str:
    return f"beat {index + 1}"
