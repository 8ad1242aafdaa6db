"""The pipeline's stages, in order. A stage has one name everywhere.

To add one, declare it here, write `edge/lib/tr_<name>.c` and `.h` with a struct `tr_<name>` whose
empty state is all zeros, and write its float twin `tinyrhythm._reference.<name>`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

LABELS = ("N", "A", "O", "~")
RATE_HZ = 300
WINDOW_S = 30
MAX_WINDOW_S = 65
MIN_WINDOW_S = 8.5


@dataclass(frozen=True)
class Stage:
    """One step of the pipeline, and its part of the generated call sequence.

    The C statements see `ctx`; `on_sample` also sees the filtered sample `uv`, and `on_beat` the
    R peak's sample index `position`. `on_finish` runs only for a window that gets classified, and
    the stage's trace is empty in any other.
    """

    name: str
    id: int
    """Its number on the wire, below 32. Never reused."""
    tolerance: float
    """How far a traced value may lie from the float reference; see docs/arithmetic.md."""
    bits: int = 16
    """The signed width that its values are held in."""
    exact_rule: bool = True
    """False if it takes threshold decisions, which rounding can tip in a rare window."""
    needs: tuple[str, ...] = ()
    has_state: bool = True
    on_sample: str = ""
    on_beat: str = ""
    on_finish: str = ""


STAGES = (
    Stage("input", 0, tolerance=1, bits=23),
    Stage("filter", 1, tolerance=0.6),
    Stage("beats", 2, tolerance=0, bits=32),
    Stage(
        "average_beat",
        3,
        tolerance=1,
        exact_rule=False,
        on_beat="tr_average_beat_add(&ctx->average_beat, &ctx->beats, position);",
        on_finish="tr_average_beat_trace(&ctx->average_beat, &ctx->trace);",
    ),
    Stage(
        "quality",
        4,
        tolerance=0.6,
        bits=10,
        on_sample="tr_quality_push(&ctx->quality, &ctx->beats);",
        on_finish="tr_quality_trace(&ctx->quality, &ctx->trace);",
    ),
    Stage("waveform", 5, tolerance=0.51, bits=8),
    Stage("features", 28, tolerance=1, has_state=False),
    Stage("scaling", 29, tolerance=0.51, has_state=False),
    Stage("scores", 30, tolerance=0, bits=17, exact_rule=False, has_state=False),
    Stage("label", 31, tolerance=0, bits=17, has_state=False),
)
_BY_NAME = {stage.name: stage for stage in STAGES}


def with_needs(names: Iterable[str]) -> tuple[Stage, ...]:
    """The named stages and all that they need, in pipeline order."""
    wanted = set(names)
    for stage in reversed(STAGES):
        if stage.name in wanted:
            wanted.update(stage.needs)
    return tuple(stage for stage in STAGES if stage.name in wanted)
