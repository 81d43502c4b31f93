"""What a program written against the release relies on. test_node_reference.py holds the running nodes."""

import configparser
import re

import pytest
from released import command_surface, ros_surface
from released.listing import entry, losses, released
from released.python_surface import python_surface, signature
from support import REPOSITORY, require

import robot_kinematics as rk


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A simulation with one block, a frame of it, and views of a checkerboard."""
    require("pyapriltags")
    from checkerboards import checkerboard_views

    scene = tmp_path_factory.mktemp("lab") / "scene.yaml"
    scene.write_text(command_surface.SCENE)
    simulation = rk.simulate("armlab", scene)
    return simulation, simulation.sight.camera.capture(), checkerboard_views(5)


def test_names_members_and_signatures(lab):
    assert set(losses(released("python"), python_surface(*lab))) == set()


def test_commands_and_flags():
    assert losses(released("commands"), command_surface.commands()) == []


def test_json_keys_and_exit_codes(lab, tmp_path, monkeypatch):
    from stand_ins.niryo_server import StockServer

    monkeypatch.chdir(tmp_path)
    with StockServer(rk.simulate("tiling").world) as niryo:
        assert losses(released("json"), command_surface.json_keys(*lab, niryo.address)) == []


def test_scenarios_and_their_arguments():
    names = [file.name.removesuffix(".launch.py") for file in REPOSITORY.glob("launch/*.launch.py")]
    assert losses(released("scenarios"), command_surface.scenarios(names)) == []


def test_messages_services_and_actions():
    assert losses(released("interfaces"), ros_surface.interfaces()) == []


def test_executables_and_launch_files():
    cmake, setup = (REPOSITORY / "CMakeLists.txt").read_text(), configparser.ConfigParser()
    setup.read(REPOSITORY / "setup.cfg")
    nodes = REPOSITORY.glob(
        re.search(r"GLOB nodes \w+ \$\{PROJECT_NAME\}(\S+)\)", cmake).expand(r"robot_kinematics\1")
    )
    executable = re.search(r"set\(executable (\S+)\)", cmake)[1]
    today = {
        "pip": re.findall(r"(\S+) =", setup["options.entry_points"]["console_scripts"]),
        "colcon": re.findall(r"PROGRAMS resource/(\S+) DESTINATION bin", cmake),
        "ros2 run": [executable.replace("${node}", file.stem) for file in nodes],
        "ros2 launch": [file.name for file in REPOSITORY.glob("launch/*.py")],
    }
    assert losses(released("programs"), [entry(name, "{}", items) for name, items in today.items()]) == []


@pytest.mark.parametrize(
    ("today", "loss"),
    [
        (lambda a, b=1, *, c=2: 0, None),
        (lambda a=0, b=1, d=3, *more, c=2, e=4, **rest: 0, None),
        (lambda a, b=1, c=2: 0, None),
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, renamed=1, *, c=2: 0, "b is gone"),
        (lambda a, d=3, b=1, *, c=2: 0, "b has moved"),
        (lambda a, *, b=1, c=2: 0, "b has moved"),
        (lambda a, b, *, c=2: 0, "b is now required"),
        (lambda a, b=1, *, c=2, d: 0, "d is now required"),
        (lambda a, b=5, *, c=2: 0, "the default of b is 5, not 1"),
    ],
)
def test_a_call_may_only_gain_optional_arguments(today, loss):
    assert losses(["f(a, b=1, *, c=2)"], [signature("f", today)]) == ([f"f: {loss}"] if loss else [])


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("x{a, b}", "x{c, b, a}", None),
        ("x{a, b}", "x{a, c}", "b is gone"),
        ("x{a, b}", "y{a, b}", "gone"),
        ("x[a, b]", "x[a, c, b]", None),
        ("x[a, b]", "x[b]", "a is gone"),
        ("x[a, b]", "x[b, a]", "the order has changed"),
    ],
)
def test_a_list_may_only_grow(old, new, loss):
    assert losses([old], [new]) == ([f"x: {loss}"] if loss else [])
