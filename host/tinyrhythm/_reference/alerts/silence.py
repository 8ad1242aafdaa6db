"""Telling a heart that has stopped from beats that the detector missed, and from a lead off."""

from .slots import SLOT, Slot

QUIET, FAINT, LOUD = range(3)
FULL_TRUST = 8
FAMILIAR, UNFAMILIAR = 64, 96
_TRUSTED = 3
_LARGEST_UV = 1200
_SMALLEST_BEND_UV = 120
_SMALLEST_SLOPE_UV = 150
_SUM_SLOTS = 16
_JOLT = 14400
_POP_UV = 3600
_CALM_SLOTS = 28
_LATE_SLOTS = 10
_SHARP = 7 / 8
# The sixtieths of the usual bend and slope that a slot must exceed.
_LIMITS = {FAINT: (3, 4), LOUD: (20, 24)}
_UNSETTLED_SLOTS = 14
# In samples from the R peak.
_QRS_FROM = 10
_P_WAVE = 75
_T_WAVE = 186
_ALONE = 330
_SURE = 1300


class Silence:
    """Times are samples, and slots are numbered, from where the signal last began."""

    def __init__(self) -> None:
        self.distrust()
        self._bend = self._slope = 0.0
        self.begin()

    @property
    def is_trusted(self) -> bool:
        return self.trust >= _TRUSTED

    def distrust(self) -> None:
        """The lead may be off, so calm will not restore its trust."""
        self.trust = self._calm_needed = 0

    def begin(self) -> None:
        self.last_qrs = self.quiet_since = 0
        self._unexplained: list[int] = []
        """The recent slots that could hold a QRS, and belong to no beat so far."""
        self._slots: list[Slot] = []
        self._loudness: list[int] = []
        self._sum = self._swing = 0.0

    def add(self, slot: Slot) -> None:
        number = len(self._slots)
        self._slots.append(slot)
        self._loudness.append(sum(self._exceeds(slot, *each) for each in _LIMITS.values()))
        if self._loudness[-1] == LOUD:
            self._unexplained.append(number)
        if self._unexplained and number - self._unexplained[0] >= _UNSETTLED_SLOTS:
            self.quiet_since = max(self.quiet_since, (self._unexplained.pop(0) + 1) * SLOT)
        self._sum += slot.mean - int(self._sum / _SUM_SLOTS)
        self._swing += self._sum - int(self._swing / _SUM_SLOTS)
        if abs(self._swing) > _JOLT:
            self.distrust()
        self._follow_doubt(slot)

    def quiet_until(self, has_ended: bool = False) -> int:
        """Something faint may yet turn out to be a QRS."""
        now = self.quiet_since if self._unexplained else len(self._slots) * SLOT
        is_sure = has_ended or now - self.quiet_since >= _SURE
        return (
            now if is_sure or not any(self._loudness[-_LATE_SLOTS:]) else now - _LATE_SLOTS * SLOT
        )

    def has_been_quiet(self, slots: int) -> bool:
        return LOUD not in self._loudness[-slots:]

    def loudness(self, time: int) -> int:
        own = _own(time)
        if not self.is_trusted or own.stop > len(self._slots) or LOUD in self._loudness[own]:
            return LOUD
        bend, slope = _size(self._slots[own])
        return max(self._loudness[own]) if bend >= _SHARP * slope else QUIET

    def is_narrow(self, time: int) -> bool:
        bend, slope = _size(self._slots[: _own(time).stop][-2:])
        return 5 * bend >= 4 * slope

    def qrs(self, time: int, distance: float) -> int:
        """Takes a beat, and returns for how long it had been quiet."""
        is_quiet = all(number >= (time - _P_WAVE) // SLOT for number in self._unexplained)
        quiet = time - self.quiet_since if is_quiet else 0
        own = self._slots[_own(time)]
        if distance >= UNFAMILIAR:
            self.trust = max(self.trust - 2 * (quiet < _ALONE), 0)
        elif distance < FAMILIAR and len(own) == 2:
            bend, slope = _size(own)
            self._bend = self._followed(self._bend, bend)
            self._slope = self._followed(self._slope, slope)
            self.trust = min(self.trust + 1, FULL_TRUST)
        self._unexplained = [n for n in self._unexplained if n > (time + _T_WAVE) // SLOT]
        self.quiet_since, self.last_qrs = max(self.quiet_since, time), time
        return quiet

    def _follow_doubt(self, slot: Slot) -> None:
        """A lead that only odd beats have put in doubt is trusted again once it is calm."""
        if self.is_trusted:
            self._calm_needed = _CALM_SLOTS
        elif slot.slope > _POP_UV:
            self._calm_needed = 0
        elif self._calm_needed:
            is_loud = self._loudness[-1] == LOUD
            self._calm_needed = _CALM_SLOTS if is_loud else self._calm_needed - 1
            self.trust = self.trust if self._calm_needed else FULL_TRUST

    def _exceeds(self, slot: Slot, bend: int, slope: int) -> bool:
        bend_uv = max(min(self._bend, _LARGEST_UV), _SMALLEST_BEND_UV) * bend / 60
        slope_uv = max(min(self._slope, _LARGEST_UV), _SMALLEST_SLOPE_UV) * slope / 60
        return slot.bend > bend_uv or slot.slope > slope_uv

    def _followed(self, usual: float, size: float) -> float:
        if not self.is_trusted:
            return (usual + size) // 2
        return usual + usual // 16 + 1 if size > usual else usual - usual // 8


def _own(time: int) -> slice:
    """A QRS shows in two slots."""
    first = (time - _QRS_FROM) // SLOT
    return slice(first, first + 2)


def _size(slots: list[Slot]) -> tuple[float, float]:
    return max(slot.bend for slot in slots), max(slot.slope for slot in slots)
