"""A workcell as one text, for a process that cannot read its files."""

from __future__ import annotations

import base64
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics.descriptions.urdf import parse_urdf
from robot_kinematics.kinematics.robot import Robot, RobotSettings
from robot_kinematics.workcell.bodies import Box
from robot_kinematics.workcell.obstacles import Obstacle
from robot_kinematics.workcell.scene import PlanningScene
from robot_kinematics.workcell.workcell import Workcell, empty_space, parse_workcell

_VERSION = 1


def workcell_to_text(workcell: Workcell, scene: PlanningScene | None = None) -> str:
    robot, scene = workcell.robot, scene or workcell.scene

    def by_joint(values: Array) -> dict[str, float]:
        return {name: v for name, v in zip(robot.joint_names, values.tolist(), strict=True) if np.isfinite(v)}

    return json.dumps(
        {
            "version": _VERSION,
            "name": workcell.name,
            "texts": workcell.texts,
            "urdf": robot.to_urdf(),
            # Meshes are found from here, by a reader on the same host.
            "folder": str(robot.model.folder.resolve()),
            "base": robot.base,
            "tip": robot.tip,
            "max_speed": by_joint(robot.max_speed),
            "max_acceleration": by_joint(robot.max_acceleration),
            "poses": {name: by_joint(q) for name, q in robot.named_poses.items()},
            "obstacles": [_obstacle_to_json(obstacle) for obstacle in workcell.obstacles],
            "scene": {
                "blocks": [_box_to_json(block) for block in scene.blocks],
                "carried": scene.carried and _box_to_json(scene.carried),
                "mat": None if scene.mat is None else scene.mat.tolist(),
                "is_lenient": scene.is_lenient,
            },
        }
    )


def workcell_from_text(text: str) -> Workcell:
    try:
        shared = json.loads(text)
        if shared["version"] > _VERSION:
            raise InputError("the running workcell is of a newer release; upgrade robot_kinematics")
        settings = RobotSettings(shared["max_speed"], shared["max_acceleration"], shared["poses"])
        model = parse_urdf(shared["urdf"], "the running workcell's robot", Path(shared["folder"]))
        robot = Robot(model, shared["base"], shared["tip"], settings)
        texts, path = shared["texts"], Path(f"{shared['name']}.yaml")
        obstacles = obstacles_from_text(text)
    except (json.JSONDecodeError, KeyError, TypeError) as error:
        raise InputError(f"the running workcell cannot be read: {type(error).__name__}: {error}") from None
    return (
        parse_workcell(texts, path, robot, obstacles)
        if texts
        else replace(empty_space(robot), obstacles=obstacles)
    )


def obstacles_from_text(text: str) -> tuple[Obstacle, ...]:
    return tuple(map(_obstacle_from_json, json.loads(text).get("obstacles", ())))


def scene_from_text(text: str, workcell: Workcell) -> PlanningScene:
    """Return the scene that was shared with a workcell."""
    shared = json.loads(text)["scene"]
    return replace(
        workcell.scene,
        blocks=tuple(map(_box_from_json, shared["blocks"])),
        carried=shared["carried"] and _box_from_json(shared["carried"]),
        mat=shared["mat"] and np.array(shared["mat"]),
        is_lenient=shared["is_lenient"],
    )


def is_only_about_obstacles(before: str, after: str) -> bool:
    old, new = json.loads(before), json.loads(after)
    return bool(old["scene"] == new["scene"] and old.get("obstacles") != new.get("obstacles"))


def within_limits_of(running: Robot, robot: Robot) -> Robot:
    """Return `robot`, kept within the limits of the arm that runs. It is the same object if it already is."""
    if running.joint_names != robot.joint_names:
        joints = ", ".join(running.joint_names)
        raise InputError(f"the running arm is {running.name}, not {robot.name}: its joints are {joints}")
    is_within = (robot.lower >= running.lower).all() and (robot.upper <= running.upper).all()
    return robot if is_within else robot.within(running.lower, running.upper)


def _obstacle_to_json(obstacle: Obstacle) -> list[Any]:
    corners = base64.b64encode(obstacle.triangles.astype("<f8").tobytes()).decode()
    return [obstacle.shape, obstacle.size, obstacle.pose.tolist(), obstacle.name, corners]


def _obstacle_from_json(fields: list[Any]) -> Obstacle:
    shape, size, pose, name, corners = fields
    return Obstacle(
        shape, size, pose, name, np.frombuffer(base64.b64decode(corners), "<f8").reshape(-1, 3, 3)
    )


def _box_to_json(box: Box) -> list[Any]:
    return [box.name, box.pose.tolist(), box.dimensions.tolist()]


def _box_from_json(fields: list[Any]) -> Box:
    return Box(fields[0], np.array(fields[1]), np.array(fields[2]))
