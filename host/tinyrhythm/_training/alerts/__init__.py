"""Training the networks of a monitor that has alerts."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tinyrhythm_export.model import Model

from ..._recordings import Recording
from ..beat_types import with_beat_types
from .vt_vf import with_vt_vf

_WITH_TYPED_BEATS = ("mitdb", "svdb", "nsrdb")
# The whole days of nsrdb would bury the ectopic beats of the other two in normal ones.
_LONGEST_S = 8000


def fit_monitor(
    model: Model,
    records: Mapping[str, Sequence[Path]],
    seed: int = 0,
    normal: Sequence[Recording] = (),
) -> Model:
    """The model with its networks for beat types and for VT and VF.

    `records` gives, by the name of a public set, the WFDB headers that it may learn from. `normal`
    are recordings of normal rhythm without annotations.
    """
    typed = [header for name in _WITH_TYPED_BEATS for header in records.get(name, ())]
    return with_vt_vf(with_beat_types(model, typed, seed, normal, _LONGEST_S), records, seed)
