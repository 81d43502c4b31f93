"""The pip build. setup.cfg holds the metadata; this maps the data folders into the package."""

from pathlib import Path

from setuptools import find_packages, setup

DATA_PACKAGES = {
    ".".join(("robot_kinematics", "_data", *folder.parts)): folder.as_posix()
    for top in (Path("config"), Path("urdf"))
    for folder in (top, *top.rglob("*"))
    if folder.is_dir()
}

setup(
    packages=[*find_packages(include=["robot_kinematics*"]), *DATA_PACKAGES],
    package_dir=DATA_PACKAGES,
    package_data={
        "robot_kinematics": ["py.typed", "__init__.pyi", "station/*.html"],
        **{name: ["*.*"] for name in DATA_PACKAGES},
    },
)
