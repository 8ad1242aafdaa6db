"""Hardware in the loop: a device against the host build, and against the float reference."""

from .api import Validation, validate

__all__ = ["Validation", "validate"]
