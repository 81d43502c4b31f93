"""Robots and hard configurations for the kinematics tests."""

from functools import cache

import numpy as np
import yaml
from scipy.optimize import brentq

import robot_kinematics as rk
from robot_kinematics.kinematics.descriptions.serial_model import SerialJoint, serial_model

built_in = cache(rk.load_robot)
HARD_POSES = ("random", "wrist at 0", "wrist at 1e-6", "on the base axis", "stretched", "down", "45 degrees")


def from_yaml(folder, **document):
    path = folder / "arm.yaml"
    path.write_text(yaml.safe_dump(document))
    return rk.load_robot(path)


def from_lines(folder, directions, points, tip=(0.1, 0.2, 0.3)):
    directions = np.array(directions, float)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    axes = np.hstack([directions, np.cross(points, directions)])
    return from_yaml(folder, screw_axes=axes.tolist(), home=rk.make_pose(tip, rpy=(0.3, 0.2, 0.1)).tolist())


def random_urdf(rng, count):
    """Return a chain with every kind of joint, on skew axes."""
    parts, leaders = ['<robot name="random"><link name="l0"/>'], []
    for i in range(count):
        kind = rng.choice(["revolute", "continuous", "prismatic", "fixed"]) if i else "revolute"
        xyz, rpy, axis = (" ".join(map(str, size * rng.uniform(-1, 1, 3))) for size in (0.3, 3, 1))
        mimic = ""
        if kind != "fixed" and leaders and rng.random() < 0.25:
            mimic = (
                f'<mimic joint="{rng.choice(leaders)}" multiplier="{rng.choice([-1, 0.5, 2])}" offset="0.1"/>'
            )
        leaders += [f"j{i}"] * int(kind != "fixed")
        parts.append(
            f'<link name="l{i + 1}"/><joint name="j{i}" type="{kind}"><parent link="l{i}"/>'
            f'<child link="l{i + 1}"/><origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>{mimic}'
            '<limit lower="-1.5" upper="2" effort="1" velocity="1"/></joint>'
        )
    return "".join([*parts, "</robot>"])


def hard_joints(arm, kind, count, seed=0):
    """Return configurations of an arm with an upright waist and parallel shoulder and elbow."""
    rng, size = np.random.default_rng(seed), len(arm.joint_names)
    q, pitch = rng.uniform(-np.pi, np.pi, (count, size)), size - 2
    shoulder, wrist = (arm.model.joints[arm.joint_names[i]].child for i in (1, pitch))
    if kind.startswith("wrist at"):
        q[:, 4] = float(kind.split()[-1])
    elif kind == "45 degrees":
        q = rng.integers(-4, 5, q.shape) * np.pi / 4
    elif kind == "stretched":

        def lengthening(elbow):
            at = elbow * np.eye(size)[2]
            return arm.jacobian(at, wrist)[:3, 2] @ (arm.fk(at, wrist) - arm.fk(at, shoulder))[:3, 3]

        grid = np.linspace(-3.2, 3.2, 20)
        start = next(i for i in range(19) if lengthening(grid[i]) > 0 > lengthening(grid[i + 1]))
        q[:, 2] = brentq(lengthening, grid[start], grid[start + 1], xtol=1e-16)
    elif kind == "on the base axis":
        upright, origin = q * (np.arange(size) >= 2), arm.fk(q[0] * 0, shoulder)[:3, 3]
        reach = arm.fk(upright, wrist if size == 6 else None)[:, :3, 3] - origin
        a, b = reach[:, 0], np.cross(arm.jacobian(upright[0])[3:, 1], reach)[:, 0]
        cosine = -origin[0] / np.hypot(a, b)
        q[:, 1] = np.arctan2(b, a) + rng.choice([-1, 1], count) * np.arccos(cosine.clip(-1, 1))
        q = q[abs(cosine) < 1]
    elif kind == "down":
        q[:, 3 : pitch + 1] = 0
        pointing = arm.fk(q)[:, :3, :3] @ arm.approach_axis
        q[:, pitch] = np.arctan2(-np.cross(arm.jacobian(q)[:, 3:, pitch], pointing)[:, 2], -pointing[:, 2])
    return q


def from_table(rows, slides=(), limit=np.inf):
    """Return the arm of a standard DH table: a row of d, a and alpha for each joint."""
    links = [rk.make_pose((a, 0, d), rpy=(alpha, 0, 0)) for d, a, alpha in rows]
    joints = [
        SerialJoint("", "prismatic" if i in slides else "revolute", link, np.eye(3)[2], -limit, limit)
        for i, link in enumerate([np.eye(4), *links[:-1]])
    ]
    return rk.Robot(serial_model("table", joints, links[-1]), "base_link", "tool_link")


def like_a_ur(right=np.pi / 2, limit=np.inf):
    rows = [(0.15, 0, right), (0, -0.4, 0), (0, -0.35, 0), (0.11, 0, right), (0.1, 0, -right), (0.08, 0, 0)]
    return from_table(rows, limit=limit)


def four_joints():
    """Return a waist and three hinges. The tip is on the last axis, which is its z."""
    return from_table([(0.1, 0, np.pi / 2), (0, 0.13, 0), (0, 0.12, 0), (0, 0, 0)])
