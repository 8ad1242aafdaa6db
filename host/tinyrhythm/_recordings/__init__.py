"""Reading ECG files of any format and length as microvolts."""

from .find import find_recordings
from .formats import read_recordings
from .recording import ReadOptions, Recording

__all__ = ["ReadOptions", "Recording", "find_recordings", "read_recordings"]
