"""The makers' arms in the test data, and how to judge a list of solutions. The tests use both too."""

import json
import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peers import gap_to_nearest
from robot_kinematics import Robot
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.kernels.search.multistart import multistart_kernel
from robot_kinematics.kinematics.loading import robot_from_urdf
from robot_kinematics.kinematics.results import IkSolutions
from robot_kinematics.kinematics.solvers.locked import find_lock

ARMS = Path(
    os.environ.get("ROBOT_KINEMATICS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"), "arms.jsonl"
)


def makers_arms(file: Path = ARMS) -> dict[str, Robot]:
    entries = map(json.loads, file.read_text().splitlines())
    return {entry["name"]: robot_from_urdf(_urdf(entry)) for entry in entries}


def _urdf(entry: dict[str, Any]) -> str:
    def words(values: list[float]) -> str:
        return " ".join(map(repr, values))

    parts = [f'<robot name="{entry["name"]}"><link name="link_0"/>']
    for i, joint in enumerate(entry["joints"]):
        parts.append(
            f'<link name="link_{i + 1}"/><joint name="{joint["name"]}" type="{joint["type"]}">'
            f'<parent link="link_{i}"/><child link="link_{i + 1}"/>'
            f'<origin xyz="{words(joint["xyz"])}" rpy="{words(joint["rpy"])}"/>'
        )
        if joint["axis"]:
            parts.append(f'<axis xyz="{words(joint["axis"])}"/>')
        if joint["lower"] is not None:
            parts.append(
                f'<limit lower="{joint["lower"]}" upper="{joint["upper"]}" effort="1" velocity="1"/>'
            )
        if joint.get("mimic"):
            parts.append(
                "<mimic {}/>".format(" ".join(f'{key}="{value}"' for key, value in joint["mimic"].items()))
            )
        parts.append("</joint>")
    return "".join([*parts, "</robot>"])


def random_turns(arm: Robot, count: int, seed: int = 0) -> Array:
    """Return joints from the whole of each turn, limits aside."""
    return np.random.default_rng(seed).uniform(-np.pi, np.pi, (count, len(arm.joint_names)))


def eighth_turns(arm: Robot, count: int, seed: int = 0) -> Array:
    """Return joints at multiples of 45 degrees, where axes line up and branches meet."""
    return np.random.default_rng(seed).integers(-4, 5, (count, len(arm.joint_names))) * np.pi / 4


def search(arm: Robot, pose: Array, starts: int, locked: Mapping[str, float] | None = None) -> Array:
    """Return what damped descents from random starts find. They share nothing with the complete methods."""
    lock = find_lock(arm._solver, locked, False) if locked else None
    solver = lock.solver if lock else arm._solver
    q = np.random.default_rng(1).uniform(-np.pi, np.pi, (starts, solver.size))
    multistart_kernel()(solver.steps, solver.joints, solver.lever, pose, np.zeros(solver.size), False, q)
    q = q[~np.isnan(q[:, 0])]
    q = lock.widened(q) if lock else q
    q = q[np.abs(arm.fk(q) - pose).max(axis=(1, 2)) < 1e-13]
    return np.asarray(q[np.unique(q.round(4), axis=0, return_index=True)[1]])


@lru_cache(maxsize=1)
def _free_joints(found: IkSolutions) -> tuple[str, ...]:
    return found.free_joints


def is_listed(arm: Robot, q: Array, found: IkSolutions, locked: Mapping[str, float] | None = None) -> bool:
    """Tell whether a solution is a row, or differs from one only along a family.

    Where branches meet, the last digits of a pose move its joints far. Then a near row is taken for the same
    solution, if the way between them keeps the tip still to first order.
    """
    apart = gap_to_nearest(q, found.q)
    if apart <= 1e-6 or not found.ok:
        return apart <= 1e-6
    moving = [joint for joint, name in enumerate(arm.joint_names) if name not in (locked or {})]
    weakest = np.linalg.svd(arm.jacobian(q)[:, moving], compute_uv=False)[-1]
    if weakest > 1e-5:
        return False
    fixed = [joint for joint in moving if arm.joint_names[joint] not in _free_joints(found)]
    if len(fixed) < len(moving) and not locked and "wrist" in arm.ik_method:
        fixed = [joint for joint in fixed if joint < 3]  # The wrist follows a free waist or shoulder.
    apart = gap_to_nearest(q[fixed], found.q[:, fixed]) if fixed else 0.0
    return bool(apart <= 1e-4 or (apart <= 1e-2 and apart * weakest < 1e-12))
