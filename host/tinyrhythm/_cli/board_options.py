"""Options of the commands that build or emulate firmware."""

import click

board_option = click.option(
    "--board", metavar="NAME|FILE", help="A board profile, such as nrf52832 (the default)."
)
emulator_option = click.option(
    "--emulator",
    type=click.Choice(["unicorn", "qemu"]),
    help="Default: the built-in unicorn for nRF boards, else QEMU.",
)
compiler_option = click.option(
    "--compiler",
    default="zig",
    show_default=True,
    metavar="zig|arm-none-eabi-gcc",
    help="The cross compiler; gcc is short for the second.",
)
