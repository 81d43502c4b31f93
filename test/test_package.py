"""The two ways to install: what they declare, and what a wheel holds."""

import ast
import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest
from support import REPOSITORY

MANIFEST = ElementTree.parse(REPOSITORY / "package.xml").getroot()
# For each import whose name is not that of a ROS package: its name on PyPI and its rosdep key.
LIBRARIES = {
    "collada": ("pycollada", "python3-collada"),
    "cv2": ("opencv-python-headless", "python3-opencv"),
    "matplotlib": ("matplotlib", "python3-matplotlib"),
    "mpl_toolkits": ("matplotlib", "python3-matplotlib"),
    "mujoco": ("mujoco", "python3-mujoco-pip"),
    "numba": ("numba", "python3-numba"),
    "numpy": ("numpy", "python3-numpy"),
    "PIL": ("Pillow", "python3-pil"),
    "pyapriltags": ("pyapriltags", None),
    "rich": ("rich", "python3-rich"),
    "scipy": ("scipy", "python3-scipy"),
    "toppra": ("toppra", "python3-toppra-pip"),
    "transforms3d": ("transforms3d", "python3-transforms3d"),
    "trimesh": ("trimesh", None),
    "typer": ("typer", "python3-typer"),
    "viser": ("viser", None),
    "websockets": ("websockets", None),
    "xacro": ("xacro", "xacro"),
    "yaml": ("PyYAML", "python3-yaml"),
}
# The makers' own, which users install by hand; and Numba's compiler, which comes with it.
NOT_DECLARED = {"interbotix_xs_msgs", "pyniryo", "llvmlite"}


def imported_packages():
    names = set()
    for file in (REPOSITORY / "robot_kinematics").rglob("*.py"):
        for statement in ast.walk(ast.parse(file.read_text())):
            if isinstance(statement, ast.Import):
                names |= {alias.name for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom):
                names.add(statement.module or "robot_kinematics")
    return {name.partition(".")[0] for name in names} - {"robot_kinematics", *sys.stdlib_module_names}


def test_both_installs_declare_every_import_and_the_same_version():
    setup = configparser.ConfigParser()
    setup.read(REPOSITORY / "setup.cfg")
    lines = [*setup["options"]["install_requires"].split(), *setup["options.extras_require"]["all"].split()]
    for_pip = {None, *(line.partition(">=")[0] for line in lines)}
    for_ros = {None, *(entry.text for entry in MANIFEST if entry.tag in ("depend", "exec_depend"))}
    needed = {name: LIBRARIES.get(name, (None, name)) for name in imported_packages() - NOT_DECLARED}
    assert [name for name, (pip, ros) in needed.items() if pip not in for_pip or ros not in for_ros] == []
    assert MANIFEST.findtext("version") == setup["metadata"]["version"]


def test_a_wheel_made_from_the_sdist_holds_every_module_and_data_file(tmp_path):
    source, unpacked = tmp_path / "source", tmp_path / "unpacked"
    shutil.copytree(
        REPOSITORY, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    )

    def build(kind, folder):
        script = f"from setuptools import build_meta; build_meta.build_{kind}({str(tmp_path)!r})"
        subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True)

    build("sdist", source)
    shutil.unpack_archive(next(tmp_path.glob("*.tar.gz")), unpacked)
    build("wheel", next(unpacked.iterdir()))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    for top, prefix in (
        ("robot_kinematics", ""),
        ("config", "robot_kinematics/_data/"),
        ("urdf", "robot_kinematics/_data/"),
    ):
        files = {
            f"{prefix}{file.relative_to(source)}" for file in (source / top).rglob("*") if file.is_file()
        }
        assert files - held == set()
    script = "import robot_kinematics as rk; print(rk.__file__, rk.load_robot('rx200').tip)"
    installed = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=installed, capture_output=True, text=True
    )
    assert done.stdout.split() == [str(tmp_path / "site/robot_kinematics/__init__.py"), "ee_gripper_link"]


def test_the_launcher_of_run_and_colcon_can_start_workers(tmp_path):
    words = ["study", "tiling", "--trials", "2", "--strategy", "nudge", "--workers", "2", "--json"]
    done = subprocess.run(
        [sys.executable, REPOSITORY / "resource/robot-kinematics", *words, "--out", tmp_path / "r.html"],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["strategies"]["nudge"]["trials"] == 2


@pytest.mark.parametrize(
    "script", ["resource/robot-kinematics", "resource/node.in", "robot_kinematics/__main__.py"]
)
def test_a_script_does_nothing_when_a_worker_imports_it(script):
    code = f"import runpy; runpy.run_path({script!r}, run_name='__mp_main__')"
    done = subprocess.run([sys.executable, "-c", code], cwd=REPOSITORY, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
