"""What matching pursuit finds in the two representative beats."""

from tinyrhythm_export.features import expand

from ..window import Window


def run(window: Window) -> dict[str, float]:
    return dict(zip(expand(["time_frequency"]), window["pursuit"][1:] / 2**14, strict=True))
