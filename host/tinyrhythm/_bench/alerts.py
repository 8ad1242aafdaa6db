"""The alerts out of fold: VT and VF, bedside alarms, false alerts, and spliced silences."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from tinyrhythm_export.catalogues.alerts import ALERT_KINDS
from tinyrhythm_export.catalogues.monitor import NO_SIGNAL, MonitorSettings
from tinyrhythm_export.model import Model

from .._data.annotations import SUFFIX, Spans
from .._data.dangers import read_alarm, read_ventricular_rhythms
from .._monitor.summary import Monitoring, watch
from .._recordings import ReadOptions, read_recordings
from . import _mitdb, _silences
from ._folds import load_folds

Row = dict[str, object]
Watched = Callable[[str], Iterator[tuple[Path, Monitoring]]]

_SHORTEST_EPISODE_S = 10
_ALARM_CAUSE_S = 16
_ASYSTOLE_S = 4
_MISS_COSTS = 5  # In the challenge's score.
_WITHOUT_DANGER = ("nsrdb", "svdb", "afpdb", "mitdb", "sport", "treadmill")


def run(data: Path | None, out: Path | None) -> Iterator[Row]:
    folds = load_folds()
    yield from accuracy(folds.for_record, data, set(folds.models[-1].card["held_out"]))


def accuracy(model_for: Callable[[str], Model], data: Path | None, kept: set[str]) -> Iterator[Row]:
    """`kept` names the records that were kept out of the choice of rules and limits."""

    def watched(name: str) -> Iterator[tuple[Path, Monitoring]]:
        for header in sorted(_mitdb.folder(data, name).glob("*.hea")):
            recording = read_recordings(header, ReadOptions(channel=0))[0]
            yield header, watch(model_for(header.stem), recording, MonitorSettings())

    yield from _vt_and_vf(watched, kept)
    yield from _alarms(watched, kept)
    yield from (_false_alerts(watched, name) for name in _WITHOUT_DANGER)
    yield from _silences.rows(model_for, data)


def _overlap(span: tuple[float, float], others: Spans) -> float:
    return sum(max(0, min(span[1], end) - max(span[0], start)) for start, end in others)


def _vt_and_vf(watched: Watched, kept: set[str]) -> Iterator[Row]:
    """An episode is found if the alert is open, and has been told, at some time during it."""
    episodes = []
    for name in ("vfdb", "cudb"):
        for header, result in watched(name):
            truth = read_ventricular_rhythms(header, name, result.duration_s)
            alerts = [alert for alert in result.alerts or () if alert.kind == "vt_vf"]
            for kind, spans in (("VF", truth.vf), ("VT", truth.vt)):
                for start, end in (s for s in spans if s[1] - s[0] >= _SHORTEST_EPISODE_S):
                    delays = [
                        a.raised_s - start for a in alerts if a.raised_s <= end and a.end_s > start
                    ]
                    alerted, lost = [
                        _overlap((start, end), result.spans(k)) for k in ("vt_vf", NO_SIGNAL)
                    ]
                    episodes.append(
                        (kind, header.stem in kept, delays[:1], end - start, alerted, lost)
                    )
    for people in ("all", "kept out"):
        for kind in ("VF", "VT"):
            own = [e[2:] for e in episodes if e[0] == kind and (e[1] or people == "all")]
            delays = [delay for each in own for delay in each[0]]
            length, alerted, lost = np.reshape([each[1:] for each in own], (-1, 3)).sum(axis=0)
            yield {
                "people": people,
                "rhythm": kind,
                "found": f"{len(delays)} of {len(own)}",
                "already_open": sum(delay <= 0 for delay in delays),
                "median_delay_s": round(statistics.median([d for d in delays if d > 0] or [0]), 1),
                "time_in_alert": round(alerted / (length or 1), 3),
                "time_no_signal": round(lost / (length or 1), 3),
            }


def _alarms(watched: Watched, kept: set[str]) -> Iterator[Row]:
    """An alarm is borne out if an alert of its kind overlaps the 16 s before it."""
    outcomes = []
    for header, result in watched("alarms"):
        alarm = read_alarm(header, result.duration_s)
        spans = result.spans(alarm.kind if alarm.kind in ALERT_KINDS else "vt_vf")
        is_raised = _overlap((alarm.time_s - _ALARM_CAUSE_S, alarm.time_s), spans) > 0
        outcomes.append((alarm.kind, header.stem in kept, alarm.is_true, is_raised))
    for kind in (*sorted({outcome[0] for outcome in outcomes}), "all"):
        row: Row = {"alarm": kind}
        own = [outcome[1:] for outcome in outcomes if kind in (outcome[0], "all")]
        for people, counts in (
            ("", Counter(each[1:] for each in own)),
            ("kept_out_", Counter(each[1:] for each in own if each[0])),
        ):
            for name, is_true in (("true", True), ("false", False)):
                raised, total = (
                    counts[is_true, True],
                    counts[is_true, True] + counts[is_true, False],
                )
                row[f"{people}{name}_raised"] = f"{raised} of {total}"
            if not people:
                right = counts[True, True] + counts[False, False]
                cost = right + counts[False, True] + _MISS_COSTS * counts[True, False]
                row["challenge_score"] = round(100 * right / cost, 1)
        yield row


def _arrests(header: Path) -> Spans:
    """The long intervals between annotated beats."""
    if not header.with_suffix(SUFFIX).is_file():
        return []
    record = _mitdb.read(header.with_suffix(""))
    intervals = pairwise(record.beats / record.rate_hz)
    return [(start_s, end_s) for start_s, end_s in intervals if end_s - start_s >= _ASYSTOLE_S]


def _false_alerts(watched: Watched, name: str) -> Row:
    """Every alert counts, unless the annotations bear it out. Extreme rates may be true."""
    sums: Counter[str] = Counter()
    duration_s = readable_s = 0.0
    for header, result in watched(name):
        truth = read_ventricular_rhythms(header, name, result.duration_s)
        for alert in result.alerts or ():
            span = alert.start_s, alert.end_s
            is_true = (alert.kind == "vt_vf" and _overlap(span, truth.vf + truth.vt)) or (
                alert.kind == "asystole" and _overlap(span, _arrests(header)) >= _ASYSTOLE_S
            )
            sums[f"true_{alert.kind}" if is_true else alert.kind] += 1
        sums.update(episode.kind for episode in result.episodes)
        sums.update(result.beat_counts)
        duration_s, readable_s = duration_s + result.duration_s, readable_s + result.readable_s
    return {
        "data": name,
        "hours": round(duration_s / 3600, 1),
        **{kind: sums[kind] for kind in (*ALERT_KINDS, "true_asystole", "pause", "af", "S")},
        "readable": round(readable_s / duration_s, 3),
    }
