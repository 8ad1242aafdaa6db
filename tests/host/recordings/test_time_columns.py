"""Stamps with jitter, rounding and packets give the true rate; only real gaps become gaps."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tinyrhythm._recordings import ReadOptions, read_recordings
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


def test_a_clock_that_starts_again_breaks_the_signal(timed, pulses):
    recording = timed(np.arange(3000) % 2000 * 4, pulses())
    assert np.flatnonzero(np.isnan(recording.samples_uv()))[0] == 2000
    assert "breaks off" in recording.warnings[0]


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
