"""Voltage units, as headers and people spell them."""

import re
import unicodedata

UV_PER_UNIT = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
COUNTS = "counts"

_SPELLINGS = {
    # The micro sign also arrives as UTF-8 read as Latin-1, and from DOS code pages.
    "uV": r"(?:u|μ|âμ|î1\u20444|æ|mc) ?v|(?:mi[ck]ro|u|μ)[ _-]?volt\w*|мкв|微伏|マイクロボルト",
    "mV": r"m ?v|mill?i[ _-]?volt\w*|мв|毫伏",
    "nV": r"n ?v|nano[ _-]?volt\w*",
    "V": r"v|volts?",
    COUNTS: r"counts?|adu|lsb|adc",
}
# A prefix that lost its encoding ("?V") must not leave a plain "V", nor may lead "V1" be a unit.
_PATTERNS = {
    unit: re.compile(rf"(?:^|(?<=[\s_,;:=/(\[{{<'\"]))(?:{words})(?![^\W_])")
    for unit, words in _SPELLINGS.items()
}


def fold(text: str) -> str:
    """Text without differences of case, width or surrounding space."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def parse_unit(text: str) -> str | None:
    """The unit that all of `text` spells."""
    word = fold(text).strip("()[]'\" ")
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.fullmatch(word)), None)


def find_unit(title: str) -> str | None:
    """The unit in a column title such as `ECG (mV)`, `ecg_uv` or `ecgMicrovolts`."""
    words = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=ECG|EKG)(?=[umµμ]V)", " ", title))
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.search(words)), None)
