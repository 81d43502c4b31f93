"""`station`: the control station in the browser."""

import sys
from typing import Optional

import typer

from robot_kinematics.cli.output import JSON_FLAG, print_json
from robot_kinematics.errors import SetupError


def register(app: typer.Typer) -> None:
    app.command()(station)


def station(
    namespace: str = typer.Option("", help="The namespace that the nodes run in."),
    host: str = typer.Option(
        "127.0.0.1", help="The address to listen on. Whoever can reach it can move the arm."
    ),
    port: Optional[int] = typer.Option(None, help="By default the first free one from 8080."),
    as_json: bool = JSON_FLAG,
) -> None:
    """Serve a page that shows and commands the running nodes, until Ctrl-C.

    Example: robot-kinematics station --namespace left_arm
    """
    from robot_kinematics.ros.runtime.lifetime import StopSignal, require_ros
    from robot_kinematics.ros.scenarios import read_namespace

    namespace, stop = read_namespace(namespace), StopSignal()
    require_ros()
    try:
        import trimesh  # noqa: F401
        import viser  # noqa: F401
    except ImportError as error:
        raise SetupError(
            f'the station needs {error.name}; install it with: pip install ".[station]"'
        ) from None
    from robot_kinematics.ros.clients.nodes import remote_nodes
    from robot_kinematics.station.server import is_loopback, listen, page_url
    from robot_kinematics.station.station import Station

    def announce() -> None:
        if not is_loopback(listener):
            print(f"warning: there is no password: whoever reaches {url} can move the arm", file=sys.stderr)
        if as_json:
            print_json({"url": url})
        else:
            print(f"The station is at {url}. Ctrl-C ends it.")
        sys.stdout.flush()

    with listen(host, port) as listener, remote_nodes(namespace) as nodes:
        url = page_url(listener)
        Station(nodes).run(listener, host, announce, lambda: stop.received)
