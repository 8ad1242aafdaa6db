"""Stamps with jitter, rounding and packets give the true rate; only real gaps become gaps."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tinyrhythm._recordings import ReadOptions, read_recordings
from tinyrhythm._recordings.text.clock import Clock, TimeColumn
from tinyrhythm_export.errors import InputError


def jitter(size, low, high):
    return np.random.default_rng(1).uniform(low, high, size)


STAMPS_MS = {
    "whole milliseconds": np.floor,
    "centiseconds": lambda ms: ms // 10 * 10,
    "jitter of 1 ms": lambda ms: np.rint(ms + jitter(len(ms), -1.49, 1.49)),
    "jitter past a period": lambda ms: ms + jitter(len(ms), 0, 9),
    "packets": lambda ms: np.repeat(ms[::20] + jitter(len(ms[::20]), 0, 15), 20)[: len(ms)],
    "packets of close stamps": lambda ms: (
        np.repeat(ms[::20], 20)[: len(ms)] + np.arange(len(ms)) % 20 / 50
    ),
    "a stall that catches up": lambda ms: np.where((ms > 5000) & (ms < 5050), 5050, ms),
    "a garbled stamp": lambda ms: np.where(np.arange(len(ms)) == 900, 9e6, ms),
    "a stall of a second": lambda ms: np.where((ms > 5000) & (ms < 6000), 6000, ms),
    "epoch": lambda ms: 1.7e12 + ms,
}


@pytest.fixture
def timed(write):
    def read(stamps, uv, title="time (ms)", **options):
        rows = (f"{stamp},{value}" for stamp, value in zip(stamps, uv, strict=True))
        [recording] = read_recordings(
            write("t.csv", [f"{title},uV", *rows]), ReadOptions(**options)
        )
        return recording

    return read


@pytest.mark.parametrize("rate_hz", [130, 300, 512])
@pytest.mark.parametrize("kind", STAMPS_MS)
def test_imperfect_stamps_leave_the_samples_whole(timed, pulses, kind, rate_hz):
    uv = pulses(20, rate_hz)
    recording = timed(STAMPS_MS[kind](np.arange(len(uv)) * 1000 / rate_hz), uv)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert_array_equal(recording.samples_uv(), uv)


@pytest.mark.parametrize("kind", STAMPS_MS)
def test_gaps_are_found_among_imperfect_stamps(timed, pulses, kind):
    uv = pulses(30)
    kept = np.r_[0:2000, 2060:5000, 6000:7500]
    recording = timed(STAMPS_MS[kind](np.arange(len(uv)) * 4.0)[kept], uv[kept])
    samples = recording.samples_uv()
    assert recording.rate_hz == pytest.approx(250, rel=2e-3)
    assert_array_equal(samples[~np.isnan(samples)], uv[kept])
    edges = np.flatnonzero(np.diff(np.isnan(samples))) + 1
    assert edges == pytest.approx([2000, 2060, 5000, 6000], abs=6)


def test_single_dropped_rows_keep_the_rate_and_their_places(timed, pulses):
    uv = pulses()
    kept = np.arange(len(uv)) % 37 != 20
    recording = timed(4 * np.flatnonzero(kept), uv[kept])
    assert recording.rate_hz == 250
    assert_array_equal(recording.samples_uv(), np.where(kept, uv, np.nan))


def test_a_loop_that_runs_slow_gives_its_real_rate(timed, pulses):
    recording = timed(np.floor(np.arange(3000) * 4.12), pulses(), "millis")
    assert recording.rate_hz == pytest.approx(1000 / 4.12, rel=1e-3)


@pytest.mark.parametrize("step", [0.004, 4, 4000, 4_000_000])
def test_a_time_without_a_unit_takes_the_only_one_that_fits(timed, pulses, step):
    assert timed(np.arange(3000) * step, pulses(), "timestamp").rate_hz == 250


def test_midnight_and_the_wrap_of_micros_are_not_gaps(timed, pulses):
    start = np.datetime64("2024-01-01T23:59:55")
    for title, stamps in (
        ("when", [str(start + np.timedelta64(4 * i, "ms")).replace("T", " ") for i in range(3000)]),
        ("micros", (np.arange(3000) * 4000 - 5_000_000) % 2**32),
    ):
        recording = timed(stamps, pulses(), title)
        assert (recording.rate_hz, recording.n_samples) == (250, 3000)
        assert str(recording.signal.start_time).endswith("23:59:55" if title == "when" else "None")


def test_a_clock_that_starts_again_breaks_the_signal(timed, pulses):
    recording = timed(np.arange(3000) % 2000 * 4, pulses())
    assert np.flatnonzero(np.isnan(recording.samples_uv()))[0] == 2000
    assert "breaks off" in recording.warnings[-1]


def test_a_sample_counter_shows_gaps_but_gives_no_rate(timed, pulses):
    recording = timed(np.r_[0:1000, 1500:3500], pulses(), "index", rate_hz=360)
    assert (recording.rate_hz, recording.n_samples) == (360, 3500)


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (np.arange(9000)[::-1] * 4, "backwards"),
        (np.cumsum(np.repeat([4, 2], [6000, 3000])), "rate that changes"),
        (np.arange(9000) * 20, "50 Hz, outside the limits"),
        (np.arange(9000) * 4 + np.repeat([0, 10**12], 4500), "31 days"),
    ],
)
def test_times_that_cannot_be_followed_are_refused(timed, pulses, stamps, cause):
    with pytest.raises(InputError, match=cause):
        timed(stamps, pulses(36))


def in_packets(values, size, count):
    return np.repeat(values, size)[:count]


def bursts(ms, size):
    """Rows are stamped as they are parsed, and one in 100 takes longer."""
    rng, every = np.random.default_rng(size), size * 1.07 * ms[1]
    burst = (ms // every).astype(int)
    parsed = np.cumsum(np.where(rng.random(len(ms)) < 0.01, 0.6 * ms[1], 0.007))
    arrivals = (np.arange(burst[-1] + 1) + 1) * every + rng.uniform(0, 2, burst[-1] + 1)
    return arrivals[burst] + parsed - parsed[np.searchsorted(burst, burst)]


UNTIDY = {
    "bursts": bursts,
    "late packets": lambda ms, n: ms + in_packets(jitter(len(ms), 0, 45), n, len(ms)),
    "late shared stamps": lambda ms, n: in_packets((ms + jitter(len(ms), 0, 45))[::n], n, len(ms)),
    "a coarse timer": lambda ms, n: in_packets(ms[::n], n, len(ms)) // 15.625 * 15.625,
    "the millis of an AVR": lambda ms, n: np.floor(ms // 1.024 * 1.024),
}


@pytest.mark.parametrize("size", [1, 6, 20, 73, 200])
@pytest.mark.parametrize("rate_hz", [125, 130, 250, 512, 976.5625])
@pytest.mark.parametrize("kind", UNTIDY)
def test_untidy_stamps_make_no_gap_and_hide_no_quarter_second(kind, rate_hz, size):
    def fitted(ms):
        clock = Clock(Path("t.csv"), TimeColumn(0, 1e-3))
        for part in np.array_split(ms, 7):
            clock.add(part)
        return clock.finish(rate_hz)[0], clock.gaps

    count = round(60 * rate_hz)
    ms = UNTIDY[kind](np.arange(count) * 1000 / rate_hz, size)
    assert fitted(ms) == (pytest.approx(rate_hz, rel=3e-3), [])
    row = count // 2 // size * size
    row += int(np.argmax(np.diff(ms[row - 1 :]) > 0.7 * 1000 / rate_hz)) * (kind == "bursts")
    found_hz, [(place, lost)] = fitted(ms + 250 * (np.arange(count) >= row))
    assert (found_hz, place) == (pytest.approx(rate_hz, rel=4e-3), pytest.approx(row, abs=1))
    assert lost / rate_hz == pytest.approx(0.25, abs=0.05)


def test_a_warning_about_gaps_names_the_flag_that_ignores_them(timed, pulses):
    stamps = np.r_[0:1000, 1500:3500] * 10
    assert "--ignore-times" in timed(stamps, pulses()).warnings[0]
    for wrong in (stamps, stamps[::-1]):
        recording = timed(wrong, pulses(), rate_hz=250, ignore_times=True)
        assert (recording.rate_hz, recording.n_samples, recording.warnings) == (250, 3000, ())


@pytest.mark.parametrize("stray", [b"\xff", b"\0", b"\x03"])
@pytest.mark.parametrize("line", [b"%d\r\n%s", b"%d%s\n"])
def test_a_stray_byte_at_each_line_end_is_no_damage(write, pulses, stray, line):
    uv = pulses(400) + 2000
    path = write("t.txt", b"".join(line % (value, stray) for value in uv))
    [recording] = read_recordings(path, ReadOptions(250, "uV"))
    assert_array_equal(recording.samples_uv(), uv)


@pytest.mark.parametrize("every", [205, 10])
def test_rows_without_their_streams_name_do_not_mix_the_streams(write, pulses, every):
    uv, lines = pulses(), ["time_s,source,value"]
    for i, value in enumerate(uv):
        lines.append(f"{i / 250},ECG,{value}")
        lines += [f"{i / 250},{'HR' if (i + 1) % every else ''},82"] * (i % 5 == 4)
    [recording] = read_recordings(write("t.csv", lines), ReadOptions(None, "uV", None))
    assert "rows that name no stream are left out" in recording.warnings
    assert_array_equal(recording.samples_uv(), uv)


@pytest.mark.parametrize(
    ("header", "row", "names", "channel"),
    [
        ("time_s,source,value", "{t},{name},{value}", ("ECG", "HR"), None),
        ("what;t (s);uV", '"{name}";{t};{value}', ("ecg raw", "acc"), "ECG"),
        ("time_s\tsensor\tvalue", "{t}\t{name}\t{value}", ("chest", "wrist"), "chest"),
        ("time_s,channel,value", "{t},{name},{value}", ("3", "1"), "3"),
    ],
)
def test_the_rows_of_other_streams_are_left_out(write, pulses, header, row, names, channel):
    uv, lines = pulses(), [header]
    for i, value in enumerate(uv):
        lines.append(row.format(t=i / 250, name=names[0], value=value))
        lines += [row.format(t=i / 250, name=names[1], value=82)] * (i % 5 == 4)
    [recording] = read_recordings(write("t.csv", lines), ReadOptions(None, "uV", channel))
    assert recording.rate_hz == 250
    assert_array_equal(recording.samples_uv(), uv)
    if "ecg" not in names[0].lower():
        with pytest.raises(InputError, match="ambiguous; pass --channel"):
            read_recordings(write("t.csv", lines), ReadOptions(None, "uV"))
