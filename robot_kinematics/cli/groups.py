"""Groups of subcommands that more than one file adds to."""

import typer

calibrate = typer.Typer(help="Measure a camera, its colours or an arm's joints.", no_args_is_help=True)
study = typer.Typer(help="Study what joint errors do to a task or a workspace.", no_args_is_help=True)
