"""Choosing the ECG among a file's channels."""

import re
from collections.abc import Mapping
from pathlib import Path

from tinyrhythm_export.errors import InputError

from .units import fold

_ECG_WORD = re.compile(r"ecg|ekg|экг|心電|心电|심전도|[ck]ardio")
_LEAD = re.compile(
    r"(?:(?:lead|ableitung|derivation|ml|d) ?)?(?:i{1,3}|av[rlf])"
    r"|lead ?\d+|(?:lead )?m?v\d?|mcl\d|c[cms]\d"
)
_LEAD_ONE = re.compile(r"(?:(?:ecg|ekg) ?)?(?:(?:lead|ableitung|derivation|ml|d) ?)?i")
_NOT_ECG = re.compile(
    r"\b(?:eeg|emg|eog|eda|ppg|pleth|resp\w*|abp|spo2|sao2|temp|acc\w*|hr|bpm|rr|status|quality)\b"
)
_UNIT = re.compile(r"[(\[].*|(?<=\w)[ _/][umμ]v$")
_MOST_LISTED = 16


def choose_channel(
    path: Path,
    names: Mapping[int, str],
    wanted: str | int | None,
    first_by_convention: bool = False,
) -> tuple[int, tuple[str, ...]]:
    """The number of the channel to read, and a warning if the choice was not the only one."""
    if wanted is not None:
        return _wanted(path, names, str(wanted)), ()
    plain = {number: _plain(name) for number, name in names.items()}
    if len(names) == 1:
        [(number, name)] = plain.items()
        foreign = _NOT_ECG.search(name) and not _ECG_WORD.search(name)
        return number, (f"its only channel, {names[number]}, may not be an ECG",) if foreign else ()
    ecg = [number for number, name in plain.items() if _is_ecg(name)]
    if len(ecg) == 1:
        return ecg[0], ()
    chosen = [number for number in ecg if _LEAD_ONE.fullmatch(plain[number])]
    if not chosen and first_by_convention:
        chosen = ecg or [number for number, name in plain.items() if not name]
    if not chosen:
        raise InputError(
            f"{path}: the ECG channel is ambiguous; pass --channel with one of {_listed(names)}"
        )
    first = _listed({chosen[0]: names[chosen[0]]})
    return chosen[0], (f"reading channel {first}; --channel chooses among {_listed(names)}",)


def _is_ecg(name: str) -> bool:
    return bool(_ECG_WORD.search(name) or _LEAD.fullmatch(name)) and not _NOT_ECG.search(name)


def _wanted(path: Path, names: Mapping[int, str], wanted: str) -> int:
    if re.fullmatch(r"[0-9]{1,9}", wanted) and int(wanted) in names:
        return int(wanted)
    for matches in (
        [number for number, name in names.items() if fold(name) == fold(wanted)],
        [number for number, name in names.items() if _plain(name) == _plain(wanted)],
        [number for number, name in names.items() if fold(wanted) in _plain(name).split()],
    ):
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        f"{path}: no single channel is called {wanted}; pass --channel with one of {_listed(names)}"
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", " ", _UNIT.sub("", fold(name))).strip()


def _listed(names: Mapping[int, str]) -> str:
    items = [f"{number} ({name[:32]})" if name else str(number) for number, name in names.items()]
    return ", ".join(items[:_MOST_LISTED]) + (", ..." if len(items) > _MOST_LISTED else "")
