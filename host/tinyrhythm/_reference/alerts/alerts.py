"""When alerts and pauses begin and end."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from tinyrhythm_export.catalogues.alerts import ALERT_KINDS, AlertSettings
from tinyrhythm_export.catalogues.monitor import CLUTTERED, SILENT
from tinyrhythm_export.catalogues.stages import RATE_HZ
from tinyrhythm_export.model import Model
from tinyrhythm_export.model.dense import VT_VF_NETWORK

from ..core.window import Floats
from . import vt_vf
from .silence import FAMILIAR, FULL_TRUST, UNFAMILIAR, Silence
from .slots import SLOT, Slot, slots_of

PAUSE = "pause"
AHEAD = 320
"""A beat is taken after the slots that end within so many samples of it."""
_ASYSTOLE, _VT_VF, _SLOW, _FAST = ALERT_KINDS
_LONGEST_GAP_MS = 5000
# In samples.
_LOOK_EVERY = 256
_LOOK_LENGTH = vt_vf.SLOTS * SLOT
_HELD_FOR = 352
_LONG_INTERVAL = 330
_LONGEST_INTERVAL = 6000
_UNHURRIED = 150
_PLAIN_FOR = 700
_OVERDUE = 1070

_HUM_QUIET_SLOTS = 13
_MOST_OWN_BEATS = 24
_MISS_COSTS = 2
_STAYS = -2
_MISSES_TO_END = 4
# In parts of which an interval at the limit of a rate has _MINUTE.
_MINUTE = 60 * RATE_HZ
_CREDIT = _MINUTE / 4
_OPEN_CREDIT = 2 * _MINUTE
_HYSTERESIS = _MINUTE / 20
_DOUBT = _MINUTE / 2


@dataclass
class Span:
    """An alert or a pause, in samples from where the signal began."""

    kind: str
    since: int
    decided: int
    until: int | None = None
    """None if it lasts to the end of the signal."""


@dataclass
class _Streak:
    since: int = 0
    credit: float = 0
    intervals: int = 0


class Alerts:
    """One signal after another: `begin`, then `run_to` and `beat` in turn, then `end`."""

    def __init__(self, model: Model, settings: AlertSettings, pause_ms: int) -> None:
        self._layers = VT_VF_NETWORK.layers_of(model.classifier.arrays)
        self._settings = settings
        self._silences_ms = {_ASYSTOLE: settings.asystole_ms, PAUSE: pause_ms}
        self._silence = Silence()
        self._recent: deque[Slot] = deque(maxlen=vt_vf.SLOTS)
        self._taken = self._evidence = self._misses = self._own_beats = 0
        self._was_own = False

    @property
    def in_vt_vf(self) -> bool:
        return _VT_VF in self._open

    def begin(self, uv: Floats, held: Iterable[int], humming: Iterable[int], gap_ms: int) -> None:
        """The lists have the times at which the input has stood still for a second, and hums."""
        self.now = self._plain_until = self._suspect_since = self._vt_vf_until = 0
        self._slots = slots_of(uv)
        self._held, self._humming = (
            {-(-t // SLOT) * SLOT for t in each} for each in (held, humming)
        )
        self._spans: list[Span] = []
        self._open: dict[str, Span] = {}
        self._streaks = {_SLOW: _Streak(), _FAST: _Streak()}
        self._silence.begin()
        if gap_ms > _LONGEST_GAP_MS:
            self._forget()
            self._own_beats = 0

    def run_to(self, until: int) -> None:
        for slot in self._slots[self.now // SLOT : until // SLOT]:
            self._take(slot)

    def loudness(self, time: int) -> int:
        return self._silence.loudness(time)

    def beat(self, time: int, interval: int, usual_distance: float, distance: float) -> int:
        """Returns the flags of the interval, which is 0 for a first beat."""
        quiet = self._silence.qrs(time, distance)
        is_clear = 0 < interval == quiet
        self._start_silence(time - quiet, time)
        self._stop_silence(time)
        is_narrow = self._silence.is_narrow(time)
        is_plain = is_narrow and is_clear and interval >= _UNHURRIED and distance < FAMILIAR
        self._follow_plain_beats(time, is_plain, is_narrow and usual_distance < FAMILIAR)
        self._follow_rate(_SLOW, time, interval, is_clear)
        self._follow_rate(_FAST, time, interval, interval > 0 and distance < UNFAMILIAR)
        return 0 if interval < _LONG_INTERVAL else SILENT if is_clear else CLUTTERED

    def end(self) -> list[Span]:
        """This signal's spans, in the order in which they were decided."""
        self._start_silence(self._silence.quiet_since, self._silence.quiet_until(has_ended=True))
        if self.in_vt_vf and self._misses:
            self._open[_VT_VF].until = self._vt_vf_until
        return self._spans

    def _forget(self) -> None:
        self._silence.distrust()
        self._evidence = 0
        self._recent.clear()

    def _start(self, kind: str, since: int) -> None:
        if kind not in self._open:
            self._open[kind] = Span(kind, since, self.now)
            self._spans.append(self._open[kind])

    def _stop(self, kind: str, until: int) -> None:
        if span := self._open.pop(kind, None):
            span.until = until

    def _start_silence(self, since: int, until: int) -> None:
        for kind, limit_ms in self._silences_ms.items():
            if self._silence.is_trusted and not self.in_vt_vf and _lasts(until - since, limit_ms):
                self._start(kind, since)

    def _stop_silence(self, time: int) -> None:
        for kind in self._silences_ms:
            self._stop(kind, time)

    def _stop_streak(self, kind: str) -> None:
        self._streaks[kind] = _Streak()
        self._open.pop(kind, None)

    def _take(self, slot: Slot) -> None:
        silence = self._silence
        self.now += SLOT
        self._taken += SLOT
        self._recent.append(slot)
        silence.add(slot)
        if self.now in self._humming and silence.has_been_quiet(_HUM_QUIET_SLOTS):
            silence.distrust()
        if self.now in self._held:
            self._forget()
            silence.quiet_since, began = self.now, max(self.now - _HELD_FOR, 0)
            self._vt_vf_until = min(self._vt_vf_until, began)
            self._stop(_VT_VF, self._vt_vf_until)
            self._stop_silence(began)
        if self._settings.vt_vf_ms and not self._taken % _LOOK_EVERY:
            is_plain = self.now < self._plain_until
            self._look(-math.inf if is_plain else vt_vf.log_odds(self._layers, self._recent))
        if not silence.is_trusted:
            self._stop_silence(self.now - SLOT)
            self._stop_streak(_SLOW)
        if self.now - silence.last_qrs > _OVERDUE:
            self._stop_streak(_FAST)
        self._start_silence(silence.quiet_since, silence.quiet_until())

    def _look(self, log_odds: float) -> None:
        silence = self._silence
        if self.in_vt_vf:
            self._misses = 0 if log_odds > _STAYS else self._misses + 1
            if not self._misses:
                self._vt_vf_until = self.now
            elif self._misses == _MISSES_TO_END:
                self._stop(_VT_VF, self._vt_vf_until)
                self._evidence, silence.trust = 0, FULL_TRUST
                silence.quiet_since = max(silence.quiet_since, self._vt_vf_until)
        elif log_odds <= 0:
            self._evidence = max(self._evidence - _MISS_COSTS, 0)
        else:
            if not self._evidence:
                self._suspect_since = max(self.now - _LOOK_LENGTH, self._vt_vf_until)
            silence.quiet_since = self.now
            if _lasts(_LOOK_LENGTH + self._evidence * _LOOK_EVERY, self._settings.vt_vf_ms):
                self._stop_silence(self._suspect_since)
                self._start(_VT_VF, self._suspect_since)
                self._misses, self._vt_vf_until = 0, self.now
            else:
                self._evidence += 1

    def _follow_plain_beats(self, time: int, is_plain: bool, is_usual: bool) -> None:
        """They rule out VT and VF, and so do beats of their shape that march on at any rate."""
        is_own = is_usual and (is_plain or self._own_beats > 0)
        if is_plain or (is_own and self._was_own):
            self._plain_until = time + _PLAIN_FOR
        self._own_beats = min(max(self._own_beats + (2 if is_own else -1), 0), _MOST_OWN_BEATS)
        self._was_own = is_own

    def _follow_rate(self, kind: str, time: int, interval: int, is_sure: bool) -> None:
        bpm, beats = (getattr(self._settings, f"{kind}_{unit}") for unit in ("bpm", "beats"))
        streak, is_open = self._streaks[kind], kind in self._open
        excess = (min(interval, _LONGEST_INTERVAL) * bpm - _MINUTE) * (1 if kind == _SLOW else -1)
        excess += _HYSTERESIS * is_open
        excess = excess if is_sure else min(excess, -_DOUBT)
        streak.credit = min(streak.credit + excess, _OPEN_CREDIT if is_open else _CREDIT)
        if not bpm or streak.credit <= 0:
            self._stop_streak(kind)
            return
        streak.since = streak.since if streak.intervals else time - interval
        streak.intervals += 1
        if excess > 0 and streak.intervals + 1 >= beats and self._silence.is_trusted:
            self._start(kind, streak.since)
        if excess > 0 and kind in self._open:
            self._open[kind].until = time


def _lasts(samples: int, limit_ms: int) -> bool:
    return 0 < limit_ms * RATE_HZ <= 1000 * samples
