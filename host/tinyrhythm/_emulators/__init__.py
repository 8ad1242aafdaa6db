"""Running firmware without a board: in the built-in emulator or in QEMU."""
