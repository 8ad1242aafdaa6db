"""Training beat types on real records, and the checks on a stored network."""

from dataclasses import replace

import numpy as np
import pytest

import support
from tinyrhythm._data.annotations import read_annotations
from tinyrhythm._models import load_model
from tinyrhythm._models.api import one_recording
from tinyrhythm._monitor.scoring import Scores
from tinyrhythm._monitor.summary import watch
from tinyrhythm._pipeline.monitor_engine import MonitorEngine
from tinyrhythm._pipeline.pieces import pieces
from tinyrhythm._pipeline.windows import own_front_end
from tinyrhythm._recordings import ReadOptions
from tinyrhythm._reference.monitor import compare
from tinyrhythm._training.beat_types import examples_of, with_beat_types
from tinyrhythm_export.catalogues.monitor import MonitorSettings
from tinyrhythm_export.errors import InputError
from tinyrhythm_export.model import read_model
from typed_beats import typed_model


def test_types_learnt_from_four_people_hold_for_a_fifth_in_both_twins():
    svdb, header = support.data("svdb"), support.data("mitdb") / "119.hea"
    records = [svdb / f"{name}.hea" for name in (820, 860, 870, 892)]
    model = with_beat_types(load_model("features"), records)
    recording, scores = one_recording(header, ReadOptions()), Scores()
    truth = read_annotations(header, recording.rate_hz, recording.duration_s)
    scores.add(watch(model, recording, MonitorSettings()), truth)
    assert scores.as_object()["beats"]["V"]["f1"] > 0.9
    front_end = own_front_end(recording)
    signal = [next(pieces(recording, front_end))]
    engine = MonitorEngine(model, front_end)
    checks = compare(model, front_end, signal, engine.record_signal(), engine.run(signal))
    assert all(check.ok for check in checks), checks


def test_a_record_counts_only_up_to_the_limit():
    header = support.data("nsrdb") / "16265.hea"
    beats = (read_annotations(header, 128, 7812).beats_s < 600).sum()
    # Each of two channels is taken once as it is, and once in noisy strips.
    assert len(examples_of(load_model(), header, 600)["types"]) == pytest.approx(4 * beats, rel=0.1)


def test_records_without_a_type_of_beat_are_refused():
    with pytest.raises(InputError, match="no S beat"):
        with_beat_types(load_model("features"), [support.data("mitdb") / "119.hea"])


@pytest.mark.parametrize(
    ("part", "array"),
    [
        ("weights", np.zeros((4, 3), np.int8)),
        ("biases", np.zeros(4, np.int32)),
        ("shift", np.array([40], np.uint8)),
        ("extra", np.zeros(1)),
    ],
)
def test_a_network_that_the_c_cannot_run_is_refused_on_reading(tmp_path, part, array):
    model, path = typed_model(), tmp_path / "model.trm"
    arrays = {**model.classifier.arrays, f"beat_types_0_{part}": array}
    path.write_bytes(replace(model, classifier=replace(model.classifier, arrays=arrays)).to_bytes())
    with pytest.raises(InputError, match="beat types"):
        read_model(path)
