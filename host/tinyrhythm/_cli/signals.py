"""Ending a command that runs until it is stopped."""

import signal


def interrupt_on_signals() -> None:
    """Make SIGTERM act as Ctrl-C, and SIGINT too where a script's `&` has left it ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
