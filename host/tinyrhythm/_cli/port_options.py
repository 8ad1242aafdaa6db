"""Options of the commands that talk to a board."""

import click

_MAX_BAUD = 12_000_000

port_option = click.option(
    "--port", metavar="PORT", help="A serial port or socket://HOST:N; default: the only one."
)
baud_option = click.option(
    "--baud",
    type=click.IntRange(300, _MAX_BAUD),
    metavar="N",
    default=115200,
    show_default=True,
    help="The serial port's speed.",
)
