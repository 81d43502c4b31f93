"""The command's entry point: gathers the subcommands and turns errors into exit codes."""

import importlib
import pkgutil
import sys

import typer

from robot_kinematics.cli import commands
from robot_kinematics.cli.output import BAD_INPUT, NOT_ACHIEVED, print_json
from robot_kinematics.errors import InputError, RobotKinematicsError
from robot_kinematics.files.saving.ledger import one_command

app = typer.Typer(
    help="Kinematics and lab tasks for small robot arms, in metres and radians. "
    "Exit codes: 0 done, 1 not achieved, 2 bad input.",
    no_args_is_help=True,
)


@app.callback()
def _before_any_command(context: typer.Context) -> None:
    context.with_resource(one_command())


# Each module in `commands` adds its own.
for module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{module.name}").register(app)


def main() -> None:
    try:
        app(prog_name="robot-kinematics")
    except RobotKinematicsError as error:
        print(f"error: {error}", file=sys.stderr)
        if "--json" in sys.argv:
            print_json({"success": False, "message": str(error)})
        sys.exit(BAD_INPUT if isinstance(error, InputError) else NOT_ACHIEVED)
