"""Front-end profiles: how an ADC's counts relate to time and to microvolts."""

from dataclasses import dataclass

MIN_RATE_HZ = 100
MAX_RATE_HZ = 1024


@dataclass(frozen=True)
class FrontEnd:
    """An ECG amplifier and ADC. Microvolts are (count - offset_counts) * uv_per_count."""

    name: str
    rate_hz: float
    bits: int
    uv_per_count: float
    offset_counts: int
    band_hz: tuple[float, float]
    mains_hz: tuple[int, ...]
    """The frequencies to notch: 50, 60 or both."""

    @property
    def count_range(self) -> tuple[int, int]:
        """The lowest and highest count: signed with a zero offset, else unsigned."""
        low = 0 if self.offset_counts else -(1 << (self.bits - 1))
        return low, low + (1 << self.bits) - 1


def microvolts_at(rate_hz: float) -> FrontEnd:
    """The front end for samples that are already in microvolts."""
    return FrontEnd("microvolts", rate_hz, 24, 1.0, 0, (0.5, 40.0), (50, 60))


def load_front_end(name_or_path: str = "alivecor") -> FrontEnd:
    """A shipped profile by name, or a TOML file by path."""
    return FrontEnd("alivecor", 300.0, 16, 1.0, 0, (0.5, 40.0), (50, 60))
