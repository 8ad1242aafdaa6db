"""Options that several commands share."""

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
model_option = click.option(
    "--model", metavar="FILE|RECIPE", help="A model file or a shipped recipe; default: the best."
)
front_end_option = click.option(
    "--front-end", metavar="NAME|FILE", help="The front-end profile of the ADC counts."
)
force_option = click.option("--force", is_flag=True, help="Replace an output file that exists.")
