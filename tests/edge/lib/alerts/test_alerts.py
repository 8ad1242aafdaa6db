"""The default model's alerts, and the slower results beside them, on signals with known answers."""

import re

import numpy as np
import pytest

import support
from drawn_ecg import FRONT_END, QRS, P, T
from monitored import as_pieces, beats, ecg, fibrillation, spans, steady
from tinyrhythm._data.synthetic import band_noise
from tinyrhythm._models import load_model
from tinyrhythm._models.api import one_recording
from tinyrhythm._monitor.summary import watch
from tinyrhythm._pipeline.monitor_engine import MonitorEngine
from tinyrhythm._recordings import ReadOptions
from tinyrhythm_export.c_source import library_paths
from tinyrhythm_export.catalogues import monitor as names
from tinyrhythm_export.catalogues.alerts import ALERT_KINDS, AlertSettings, alerts_in
from tinyrhythm_export.catalogues.monitor import MonitorSettings
from tinyrhythm_export.catalogues.stages import LABELS
from tinyrhythm_export.errors import InputError
from tinyrhythm_export.profiles.front_ends import microvolts_at

SINUS = ecg(steady(70, 40))[0]


def run(*parts, front_end=FRONT_END, **limits):
    engine = MonitorEngine(load_model(), front_end, alerts=AlertSettings(**limits))
    return engine.run(as_pieces(*parts))


def alerts(events, kind=None):
    """A row for each: its start, when it was raised, and its end, in seconds."""
    found = [alert[1:] for alert in alerts_in(events) if kind in (None, alert.kind)]
    return np.reshape(found, (-1, 3)) / 1000


def labels(events):
    return "".join(LABELS[kind] for kind in events["kind"][events["what"] == names.VERDICT])


def noise(seconds, rms_uv=6):
    return rms_uv * band_noise(np.random.default_rng(2), round(300 * seconds), 300, 2, 35)


@pytest.mark.parametrize("seconds", [4.3, 12, 95, 1000])
@pytest.mark.parametrize("p_wave_uv", [0, 200])
def test_a_silence_of_any_length_is_asystole_and_a_pause_with_or_without_p_waves(
    seconds, p_wave_uv
):
    uv, beats_s = ecg([*steady(70, 42), seconds, *steady(70, 45)])
    last_s, next_s = beats_s[49:51]
    for position in range(round(300 * last_s) + 200, round(300 * next_s) - 100, 240):
        uv[position : position + 31] += p_wave_uv * np.hanning(31)
    events = run(uv)
    ((start_s, raised_s, end_s),) = alerts(events)
    assert alerts_in(events)[0].kind == "asystole"
    assert (start_s, end_s) == pytest.approx((last_s, next_s), abs=0.02)
    assert 4 < raised_s - last_s < 6
    assert spans(events, "pause").tolist() == [[start_s, end_s]]
    assert len(beats(events)) == len(beats_s) and not len(spans(events, "no_signal"))
    assert set(labels(events)[1 : int(next_s // 30) + 1]) == {"O"}


@pytest.mark.parametrize("rate_hz", [100, 128, 1024])
def test_asystole_and_its_pause_are_told_while_they_last_at_any_rate(rate_hz):
    uv = np.r_[SINUS, noise(20)]
    counts = np.interp(np.arange(0, len(uv), 300 / rate_hz), np.arange(len(uv)), uv)
    engine, last_s = MonitorEngine(load_model(), microvolts_at(rate_hz)), len(SINUS) / 300 - 2 / 3
    told_s = {}
    for taken, count in enumerate(np.rint(counts)[round(40 * rate_hz) :], round(40 * rate_hz) + 1):
        if not engine.counts():
            engine.push(np.rint(counts[: taken - 1]))
        for event in engine.push([count]):
            told_s[event["what"]] = taken / rate_hz
            if event["what"] == names.ALERT_START:
                assert event["time_ms"] == pytest.approx(1000 * taken / rate_hz, abs=0.5)
    assert 3 < told_s[names.EPISODE_START] - last_s < 5
    assert 4 < told_s[names.ALERT_START] - last_s < 6
    ends = engine.finish()
    assert ends["time_ms"][ends["what"] == names.ALERT_END] == pytest.approx(len(uv) / 0.3, abs=10)


@pytest.mark.parametrize(
    "off_uv",
    [
        np.zeros(6000),
        np.full(6000, 2**23 - 1),
        4000 * np.exp(-np.arange(6000) / 400) + noise(20),
        1500 * np.sin(2 * np.pi * np.arange(6000) / 6) + noise(20),
        1500 * np.sin(2 * np.pi * np.arange(6000) / 5) + noise(20),
    ],
    ids=["constant", "rail", "jolt", "50 Hz", "60 Hz"],
)
def test_a_lead_that_is_off_is_no_asystole(off_uv):
    events = run(SINUS, off_uv)
    assert not len(alerts(events)) and not len(spans(events, "pause"))


def test_silence_is_no_asystole_until_a_heart_has_been_seen():
    assert not len(alerts(run(noise(60))))
    assert not len(alerts(run(SINUS, 60 * 300, noise(30))))
    assert len(alerts(run(SINUS, 300, noise(30)), "asystole")) == 1


def burst(seed, rms_uv=400):
    """3 s that the detector takes for a crowd of odd beats."""
    return rms_uv * band_noise(np.random.default_rng(seed), 900, 300, 4, 25)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("silence_before_s", [0.1, 8])
def test_a_burst_of_artefact_only_delays_or_interrupts_an_asystole(seed, silence_before_s):
    before = np.r_[SINUS, noise(silence_before_s), burst(seed)]
    start_s, raised_s, end_s = alerts(run(before, noise(40)), "asystole")[-1] - len(before) / 300
    assert start_s < 2 and raised_s < 6.5 and end_s == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize(
    "after_uv",
    [
        np.r_[np.zeros(400), noise(20)],
        np.r_[7000 * np.hanning(20), noise(20)],
        4000 * np.exp(-np.arange(6000) / 400) + noise(20),
        1500 * np.sin(2 * np.pi * np.arange(6000) / 6) + noise(20),
        SINUS / 4,
    ],
    ids=["constant", "pop", "jolt", "hum", "smaller beats"],
)
def test_a_burst_of_artefact_before_a_lead_off_or_smaller_beats_is_no_asystole(after_uv):
    events = run(SINUS, burst(0), after_uv)
    assert not len(alerts(events, "asystole")) and not len(spans(events, "pause"))


def test_a_real_sinus_arrest_is_asystole_between_the_annotated_beats():
    recording = one_recording(support.data("svdb") / "850.hea", ReadOptions(channel=0))
    found = watch(load_model(), recording, MonitorSettings()).alerts
    (alert,) = (alert for alert in found if alert.kind == "asystole")
    assert (alert.start_s, alert.end_s) == pytest.approx((1585, 1597.5), abs=0.15)
    assert alert.raised_s < 1585 + 6


def test_some_hum_hides_no_asystole():
    uv = np.r_[SINUS, noise(20)]
    assert len(alerts(run(uv + 150 * np.sin(2 * np.pi * np.arange(len(uv)) / 6)), "asystole")) == 1


@pytest.mark.parametrize("gain", [0.3, 0.2])
def test_beats_that_suddenly_shrink_are_no_asystole(gain):
    events = run(SINUS, ecg(steady(70, 40), waves=[(a, b, h * gain) for a, b, h in (P, QRS, T)])[0])
    assert not len(alerts(events)) and len(beats(events)) > 90


@pytest.mark.parametrize(("hz", "height_uv"), [(3, 1500), (4.5, 600), (6, 250)])
def test_vt_and_vf_are_an_alert_v_beats_and_other_rhythm_and_are_not_learnt(hz, height_uv):
    onset_s, end_s = len(SINUS) / 300, len(SINUS) / 300 + 120
    events = run(SINUS, fibrillation(120, hz, height_uv), SINUS)
    (found,) = alerts(events, "vt_vf")
    assert found == pytest.approx([onset_s, onset_s + 6, end_s], abs=2)
    assert labels(events)[1:6] == "OOOOO" and not len(spans(events, "no_signal"))
    assert not len(alerts(events, "asystole"))
    times_s, types = beats(events)["time_ms"] / 1000, beats(events)["kind"]
    assert set(types[(times_s >= found[0]) & (times_s < found[2])]) == {names.BEAT_TYPES.index("V")}
    assert set(types[times_s > end_s + 5]) == {names.BEAT_TYPES.index("N")}


def test_vf_needs_no_beat_before_it_outlasts_short_gaps_and_may_end_in_asystole():
    vf = fibrillation(30)
    events = run(vf[:4500], 60, vf[4500:], noise(15))
    assert [alert.kind for alert in alerts_in(events) if "extreme" not in alert.kind] == [
        *("vt_vf", "vt_vf", "asystole")
    ]
    assert alerts(events, "vt_vf")[1, 1] < 15.2 + 1.5
    assert spans(events, "no_signal").tolist() == [[15, 15.2]]


@pytest.mark.parametrize(
    ("kind", "bpm", "count"), [("extreme_bradycardia", 35, 5), ("extreme_tachycardia", 160, 17)]
)
def test_an_extreme_rate_is_an_alert_from_so_many_beats(kind, bpm, count):
    def around(beats):
        return ecg([*steady(70, 12), *[60 / bpm] * (beats - 1), *steady(70, 25)])

    assert not len(alerts(run(around(count - 1)[0])))
    uv, beats_s = around(count)
    ((start_s, raised_s, end_s),) = alerts(run(uv), kind)
    assert (start_s, end_s) == pytest.approx(beats_s[[14, 13 + count]], abs=0.02)
    assert 0 < raised_s - end_s < 1.6 and labels(run(uv))[0] != "N"
    for limit, value in (("bpm", 0), ("bpm", 30 if bpm < 70 else 170), ("beats", count + 1)):
        assert not len(alerts(run(uv, **{f"{kind}_{limit}": value})))


def test_a_clean_20_bpm_is_readable():
    events = run(ecg(steady(20, 120))[0])
    assert labels(events) == "OOOO" and not len(spans(events, "no_signal"))
    assert len(alerts(events, "extreme_bradycardia")) == len(alerts(events)) == 1


@pytest.mark.parametrize(
    ("kind", "uv"), [("asystole", noise(15)), ("vt_vf", fibrillation(15))], ids=lambda _: ""
)
def test_the_times_are_settings(kind, uv):
    usual, later = (alerts(run(SINUS, uv, **{f"{kind}_ms": ms}), kind) for ms in (6000, 10_000))
    assert later[0, 1] - usual[0, 1] == pytest.approx(4, abs=0.9)
    for ms in (0, 20_000):
        assert not len(alerts(run(SINUS, uv, **{f"{kind}_ms": ms}), kind))


@pytest.mark.parametrize("limits", [{"asystole_ms": 500}, {"extreme_bradycardia_beats": 0}])
def test_a_limit_out_of_range_is_refused(limits):
    with pytest.raises(InputError, match=f"{next(iter(limits))} cannot be"):
        AlertSettings(**limits)


def test_python_has_the_kinds_and_defaults_of_the_c():
    text = library_paths()["tr_alert_types.h"].read_text()
    assert tuple(re.findall(r"tr_alert_(\w+),\n", text.lower())) == ALERT_KINDS
    assert re.findall(r"uint16_t (\w+);", text) == list(vars(AlertSettings()))
    defaults = re.search(r"TR_ALERT_DEFAULTS {(.*)}", text)[1]
    assert defaults == ", ".join(map(str, vars(AlertSettings()).values()))
