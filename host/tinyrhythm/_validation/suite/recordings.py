"""The suite's recordings for the monitor: minutes of signal, with gaps, at several settings."""

from collections.abc import Iterator
from dataclasses import replace

from tinyrhythm_export.catalogues.alerts import AlertSettings
from tinyrhythm_export.catalogues.monitor import MonitorSettings

from ..monitor import Manner
from .heart import Heart
from .tape import Tape

Drawn = tuple[str, Tape, Manner]

SENSITIVE = Manner(
    MonitorSettings(62, 84, 4, 1500, 2), AlertSettings(2000, 4000, 58, 3, 100, 5), is_observed=True
)
_TOLERANT = Manner(
    MonitorSettings(38, 135, 0, 4500, 5), AlertSettings(5100, 9000, 36, 8, 145, 30), batch=1
)
_OFF = Manner(MonitorSettings(0, 0, 15, 0, 0), AlertSettings(0, 0, 0, 2, 0, 2), previews=False)
_DEFAULT = Manner(is_observed=True)
_DAY_S = 86_400


def recordings(seed: int) -> Iterator[Drawn]:
    yield "rates and pauses", _rates_and_pauses(Heart(seed, 100)), _DEFAULT
    yield "premature beats", _premature_beats(Heart(seed, 101)), _DEFAULT
    yield "AF comes and goes", _af(Heart(seed, 102)), Manner()
    yield "AF between gaps", _af_between_gaps(Heart(seed, 109)), Manner()
    yield "AF lost in noise", _af_lost_in_noise(Heart(seed, 116)), Manner()
    yield "a bad lead", _bad_lead(Heart(seed, 103)), _DEFAULT
    yield "dangerous rhythms", _danger(Heart(seed, 104)), _DEFAULT
    yield "danger on a bad lead", _danger_on_a_bad_lead(Heart(seed, 110)), SENSITIVE
    yield "doubtful silences", _doubtful_silences(Heart(seed, 115)), _DEFAULT
    yield "silences after odd beats", _silences_after_odd_beats(Heart(seed, 117)), _DEFAULT
    yield "close decisions", _close_decisions(Heart(seed, 105)), SENSITIVE
    yield "changing sizes", _changing_sizes(Heart(seed, 112)), SENSITIVE
    yield "changing shapes", _changing_shapes(Heart(seed, 113)), _DEFAULT
    yield "short stretches", _short_stretches(Heart(seed, 114)), _DEFAULT
    yield "lone peaks", _lone_peaks(Heart(seed, 106)), SENSITIVE
    yield "tolerant settings", _everything(Heart(seed, 107).person(-700)), _TOLERANT
    yield "everything turned off", _everything(Heart(seed, 108)), _OFF
    yield "resets", _resets(Heart(seed, 111)), replace(SENSITIVE, restarts=True)


def _rates_and_pauses(heart: Heart) -> Heart:
    heart.sinus(70, 12).pause(3.2).sinus(66, 6).pause(2.9).sinus(56, 6, 46).sinus(45, 30)
    heart.sinus(48, 14, 56).sinus(70, 4).pause(5, p_bpm=70).sinus(84, 6, 104).sinus(112, 22)
    heart.sinus(104, 12, 90).pause(9.6).sinus(72, 6).pause(10.4)
    return heart.sinus(70, 10, breathing=0.15).sinus(125, 22)


def _premature_beats(heart: Heart) -> Heart:
    heart.sinus(72, 10).pattern(72, 10, "NNNVNNNS").run(150, 3).sinus(72, 6).run(140, 2)
    heart.pattern(72, 12, "NV").run(160, 7).pattern(75, 12, "NS").sinus(72, 4)
    for size_uv, width in ((1000, 2.3), (-500, 1), (700, 1.4)):
        heart.person(size_uv, width).sinus(80, 6).ectopy(76, 26, 0.3)
    return heart.run(150, 4)


def _af(heart: Heart) -> Heart:
    """It starts and ends within a window, so that the beats must place each change."""
    heart.sinus(70, 36).af(95, 108, 0.03).sinus(68, 96)
    return heart.af(100, 28).pattern(80, 10, "NNS")


def _af_between_gaps(heart: Heart) -> Heart:
    """Gaps let the minutes pass after which a doubt is settled, and cost no time to send."""
    heart.af(100, 28).gap(100).af(90, 12).gap(110).af(80, 10).gap(60)
    heart.af(120, 88).gap(50).sinus(70, 12).gap(110).sinus(70, 9).gap(110).af(90, 38)
    return heart.gap(20).sinus(70, 42).gap(130).af(110, 12)


def _af_lost_in_noise(heart: Heart) -> Heart:
    heart.rest(1).gap(100).af(100, 29).noise("motion", 600, 32).noise("muscle", 250, 32)
    return heart.af(100, 31)


def _bad_lead(heart: Heart) -> Heart:
    heart.gap(2).sinus(75, 12).rail(1, 0.2, 0.3).sinus(75, 8).hold(1.3, 0.6).pause(3.5)
    heart.sinus(75, 5).hold(2.5).sinus(75, 14).rail(-1, 4).sinus(70, 8)
    for missing_s in (0.004, 0.01, 0.02, 0.024, 0.03):
        heart.sinus(70, 1).rest(0.01).gap(missing_s)
    heart.sinus(70, 9).gap(0.012).gap(0.012).gap(0.012).sinus(70, 3).gap(0).sinus(70, 2)
    heart.gap(1).gap(3).hold(2.4).sinus(90, 14).jolt(28_000, 1, 1).sinus(70, 16)
    heart.noise("motion", 500, 30).noise("muscle", 200, 30).sinus(70, 40)
    heart.gap(60 * _DAY_S).hold(2.2, 29.3).sinus(70, 34)
    for step in range(9):
        heart.rail(1 - step % 2 * 2, 0.9, 0.9 * step)
    return heart.sinus(70, 18).gap(4).rest(33).gap(0.01)


def _danger(heart: Heart) -> Heart:
    heart.sinus(75, 14).run(190, 45).sinus(80, 10).fibrillation(5, 450, 14).rest(9)
    heart.sinus(30, 18).sinus(75, 8).sinus(165, 10).af(170, 8).sinus(80, 8).pause(12, p_bpm=75)
    heart.sinus(70, 8).pause(36).run(28, 5).sinus(60, 8)
    return heart.fibrillation(4, 700, 10, chaos=0)


def _danger_on_a_bad_lead(heart: Heart) -> Heart:
    heart.sinus(75, 9).fibrillation(6, 400, 7).hold(1.3).fibrillation(4.5, 600, 8).gap(2)
    heart.fibrillation(5, 300, 7).sinus(90, 1.5).gap(8).fibrillation(3.5, 900, 3).sinus(80, 9)
    heart.hold(1.2, 4).pause(7).sinus(80, 8).jolt(9000, 0.4, 4).pause(7).sinus(50, 12).rest(4)
    heart.gap(3).rest(5).fibrillation(5, 500, 6).rest(5).hold(3).rest(4).sinus(150, 7).rest(5)
    heart.fibrillation(4, 12_000, 4).sinus(100, 3)
    for hz in (3, 4, 7):
        heart.noise("motion", 150, 8).fibrillation(hz, 120 * hz, 4, chaos=2).sinus(100, 3)
    return heart


def _doubtful_silences(heart: Heart) -> Heart:
    """A floating electrode, a shrunken QRS and a racing heart, which can pass for danger."""
    heart.sinus(80, 7).hum(50, 1500, 5).pause(5).hum(60, 1500, 4).sinus(80, 7)
    heart.jolt(-4000, 1.3, 0.5).pause(6).sinus(80, 7).jolt(4000, 1.3, 6).pause(8).sinus(80, 7)
    for delay_s in range(1, 7):
        heart.wave(0.8 * delay_s, 0.006, -150)
    heart.pause(5.6).sinus(80, 4).wave(2, 0.05, 900).pause(7).sinus(80, 4)
    heart.size_uv /= 5
    heart.sinus(80, 9)
    heart.size_uv *= 5
    heart.sinus(80, 9, 185).noise("motion", 350, 9).sinus(185, 10).pause(4.2).af(90, 22).pause(3.3)
    return heart.af(90, 9)


def _silences_after_odd_beats(heart: Heart) -> Heart:
    """Calm restores the trust that they cost, unless an electrode pops among them."""
    for pop_uv in (0, 6000):
        heart.sinus(80, 7).noise("muscle", 400, 3).wave(3.1, 0.012, pop_uv).pause(8.5)
    return heart.sinus(80, 2)


def _close_decisions(heart: Heart) -> Heart:
    """Many people, each with stray peaks that the detector and the alerts may take either way."""
    for _ in range(16):
        rng = heart.person().rng
        heart.spikes(12, rng.uniform(0.3, 2.5)).ectopy(rng.uniform(40, 130), 12, 0.2, "SVFP")
    return heart


def _changing_sizes(heart: Heart) -> Heart:
    """Beats that shrink and grow at once. Small ones often make two integers exactly equal."""
    rng = heart.rng
    for _ in range(12):
        heart.person(rng.choice([60, -90, 130, 400, -900, 2500])).noise_uv /= 3
        for scale in (1, *rng.choice([0.07, 0.12, 0.2, 0.3, 0.45, 3], 2)):
            heart.size_uv *= scale
            heart.spikes(8, rng.choice([0, 0.5, 2, 4]), most=1).sinus(rng.uniform(30, 110), 8)
            heart.size_uv /= scale
    return heart


def _changing_shapes(heart: Heart) -> Heart:
    """Two minutes of an irregular rhythm before AF, then beats at every distance from the usual."""
    heart.pattern(100, 138, "NS", early=0.75).af(100, 52)
    for size_uv in (110, -700, 80):
        heart.person(size_uv, 1).ectopy(150, 8, 0.6, "FFFS")
        heart.biphasic().sinus(160, 8).morphing(170, 22)
    return heart


def _lone_peaks(heart: Heart) -> Heart:
    """With no noise, P or T waves, the detector often has only one candidate in view."""
    heart.noise_uv = 0
    for size_uv, per_s in ((800, 0.9), (150, 1.2), (500, 0.7), (90, 1.5)):
        heart.size_uv = size_uv
        heart.spikes(28, per_s, least=0.15).hum(0.3, 40, 28).wait(28)
    return heart


def _short_stretches(heart: Heart) -> Heart:
    """Signals that end at every phase of a beat, with rates and pauses near their limits."""
    rng = heart.rng
    for number in range(28):
        bpm = rng.choice([39.5, 40.5, 49.5, 60, 75, 99, 101, 139, 141])
        heart.sinus(bpm, rng.uniform(4, 9), breathing=0.005)
        if number % 3 == 0:
            heart.pause(rng.choice([3, 4]) + rng.uniform(-0.06, 0.06))
        heart.spikes(2, number % 2).ectopy(bpm, 1.5, 0.3).rest(0.01 + 0.012 * number)
        heart.gap(rng.choice([0, 0.5, 4.9, 5.1]))
    return heart


def _everything(heart: Heart) -> Heart:
    heart.sinus(72, 9).run(150, 2).sinus(72, 3).pause(1.8).sinus(72, 3).run(160, 5)
    heart.sinus(72, 4).pause(5.3).sinus(58, 6, 34).sinus(33, 17).sinus(80, 8, 150)
    return heart.sinus(155, 13).fibrillation(5, 500, 11).sinus(70, 4)


def _resets(heart: Heart) -> Heart:
    """The monitor is saved and restored at each gap, with something else open each time."""
    heart.af(130, 36).gap(1).af(100, 9).fibrillation(5, 500, 7).gap(0).sinus(45, 38).gap(2)
    return heart.rest(5).gap(150).sinus(70, 9).rest(4).gap(0.01).sinus(70, 3)
