import ast
import re
import subprocess
import sys

from support import REPOSITORY

LAYERS = [
    *("errors", "plugins", "geometry", "files", "kinematics", "workcell", "motion", "uncertainty", "vision"),
    *("drivers", "tasks", "simulation", "ros", "station", "cli"),
]
ROS = re.compile(
    r"(rclpy|rosidl\w*|rcl_interfaces|builtin_interfaces|launch\w*|\w+_(msgs|srvs)|robot_kinematics\.(msg|srv|action))\b"
)
PEERS = re.compile(r"(pinocchio|eaik|ssik|roboticstoolbox|hypothesis|benchmarks)\b")


def imports():
    """Yield each source file's layer and name, with each module that it imports."""
    package = REPOSITORY / "robot_kinematics"
    for path in sorted(package.rglob("*.py")):
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom) and not layer.startswith("__"):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((layer, path.name, prefix + alias.name) for alias in node.names)


def test_imports_point_up_the_list_only():
    ours = [
        (*where, name.split(".")[1]) for *where, name in imports() if name.startswith("robot_kinematics.")
    ]
    allowed = {layer: {*LAYERS[: i + 1], "msg", "srv", "action"} for i, layer in enumerate(LAYERS)}
    assert len(ours) > 100
    assert [found for found in ours if found[2] not in allowed[found[0]]] == []


def test_only_the_ros_folder_imports_ros():
    assert {layer for layer, _, name in imports() if ROS.match(name)} == {"ros"}


def test_the_product_never_imports_its_oracles():
    assert [found for found in imports() if PEERS.match(found[2])] == []


def test_the_package_and_the_command_start_without_heavy_libraries():
    program = "import sys, robot_kinematics.cli.main; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=REPOSITORY, capture_output=True, text=True, check=True
    )
    assert not {"numba", "scipy", "mujoco", "cv2", "matplotlib", "viser", "rclpy"} & set(done.stdout.split())
