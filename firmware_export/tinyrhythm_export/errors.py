"""The errors that users see, each with the exit code that the command line gives it."""


class TinyrhythmError(Exception):
    """Base of every expected failure. The message is one line that names the cause."""

    exit_code = 1


class CheckError(TinyrhythmError):
    """A comparison or self-check failed."""


class InputError(TinyrhythmError):
    """A file, option or argument cannot be used."""

    exit_code = 2


class DeviceError(TinyrhythmError):
    """A board, port, emulator or compiler is missing or misbehaves."""

    exit_code = 3
