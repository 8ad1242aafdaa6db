"""The stages that measure waves on a whole window: on its mean beat, and beat by beat."""

from .declare import Stage


def _stage(
    name: str, stage_id: int, tolerance: float, *needs: str, exact_rule: bool = True
) -> Stage:
    states = "".join(f"&ctx->{state}, " for state in (name, *needs))
    call = f"tr_{name}_find({states}&ctx->trace);"
    return Stage(name, stage_id, tolerance, exact_rule=exact_rule, needs=needs, on_finish=call)


STAGES = (
    _stage("bsqi", 11, 0.51, "record", "jqrs", "hamilton_tompkins", "gqrs"),
    _stage("mean_beat", 12, 0.51, "record", "pan_tompkins"),
    _stage("fiducials", 13, 0, "mean_beat"),
    _stage("curvature", 14, 4, "mean_beat", "fiducials"),
    _stage("delineation", 15, 0, "record", "bsqi"),
    _stage("atrial_spectrum", 16, 3, "record", "bsqi", exact_rule=False),
)
