"""A workcell: which arm, where it stands, its tool and driver, and the board that a camera sees."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry, parse_document
from robot_kinematics.files.entries import read_angle, read_point
from robot_kinematics.files.shipped import shipped_or_file
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.poses import make_pose
from robot_kinematics.kinematics.loading import built_in_robots, load_robot
from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.kinematics.solvers.grasp import grasp_from_tip
from robot_kinematics.workcell.board import Board, parse_board
from robot_kinematics.workcell.bodies import upright_pose
from robot_kinematics.workcell.obstacle_files import read_obstacles
from robot_kinematics.workcell.obstacles import Obstacle
from robot_kinematics.workcell.scene import PlannedAttachments, PlanningScene
from robot_kinematics.workcell.tools.registry import TOOLS
from robot_kinematics.workcell.tools.tool import Jaws, Tool

# Only for an arm that is given with no workcell. Programs rely on `robot:=rx200` bringing its table along.
_USUAL_WORKCELLS = {"niryo_one": "tiling", "niryo_one_v1": "tiling", "rx200": "armlab"}
_KEYS = ("tip", "base", "driver", "board", "camera_position", "look_pose", "obstacles")
_LEVEL = 1e-3


@dataclass(frozen=True, eq=False)
class Workcell:
    """All that a task may know before it looks. The table, if there is one, is the plane z = 0.

    `driver` names what moves the real arm, and `texts` are the files that all this was read from.
    """

    robot: Robot
    world_from_base: Array
    tool: Tool
    has_table: bool
    name: str = ""
    board: Board | None = None
    camera_position: Array | None = None
    look_pose: Array | None = None
    driver: str = ""
    obstacles: tuple[Obstacle, ...] = ()
    texts: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def home(self) -> Array:
        return np.array(self.robot.named_poses["home"])

    @property
    def scene(self) -> PlanningScene:
        """What stands here before any block is known."""
        return PlanningScene(self.obstacles)

    @cached_property
    def approach_axis(self) -> Array:
        return self.tool.approach_axis(self.robot)

    @cached_property
    def swing_joints(self) -> int:
        """How many of the first joints only carry the arm about level, as a waist or a rail does."""
        columns = self.world_from_base[2, :3] @ self.robot.jacobian(self.home).reshape(2, 3, -1)
        for index, (rise, turn) in enumerate(columns.T):
            slides = self.robot.slides(self.robot.joint_names[index])
            if abs(rise) > _LEVEL or not (slides or abs(turn) > 1 - _LEVEL):
                return index
        return len(self.home)

    def tip_pose(self, q: Array) -> Array:
        """Return `world_from_tip` for (n,) or (N, n) joints."""
        return np.asarray(self.world_from_base @ self.robot.fk(q))

    def azimuth(self, xy: Array) -> float:
        """Return the heading of a point, seen from the arm's base."""
        x, y = xy - self.world_from_base[:2, 3]
        return math.atan2(y, x)

    def pointing(self, position: Array, heading: float, pitch: float, roll: float = 0.0) -> Array:
        """Return the tip's pose with the tool along `heading`, `pitch` below level, and turned about itself.

        With no `roll`, the tip's y axis is level and a quarter turn anticlockwise from the heading.
        """
        pose = make_pose(position, rpy=(roll, pitch, heading))
        pose[:3, :3] = pose[:3, :3] @ grasp_from_tip(self.approach_axis)
        return pose

    def scene_after(self, scene: PlanningScene, tips: Array) -> PlanningScene:
        """Return the scene once the tip has been through (N, 4, 4) poses, hooking and leaving blocks."""
        update = self.tool.physics(self.approach_axis) if self.tool.hook_range else None
        if update is None:
            return scene
        blocks = PlannedAttachments(scene)
        for blocks.tip in tips:
            update(blocks)
        return blocks.scene

    def require_board(self) -> Board:
        if self.board is None:
            raise InputError(f"the workcell {self.name!r} has no board and camera; try armlab")
        return self.board

    def require_fingers(self) -> Jaws:
        if self.tool.jaws is None:
            raise InputError(f"the workcell {self.name!r} has no gripper with fingers; try armlab")
        return self.tool.jaws

    def require_pad(self) -> Tool:
        if not self.tool.hook_range:
            raise InputError(f"the workcell {self.name!r} has no velcro pad; try tiling")
        return self.tool


def workcell_for(robot: Robot) -> Workcell:
    """Return the workcell of an arm that was given with none: a built-in arm's own, else empty space."""
    if robot.name in _USUAL_WORKCELLS:
        return load_workcell(_USUAL_WORKCELLS[robot.name], robot)
    return empty_space(robot)


def empty_space(robot: Robot) -> Workcell:
    return Workcell(robot, np.eye(4), Tool(), has_table=False, name=robot.name)


def load_workcell(name_or_path: FilePath, robot: Robot | None = None) -> Workcell:
    """Read a built-in workcell by its name, or a workcell file. `robot` replaces the arm that it names."""
    path = shipped_or_file("workcell", name_or_path)
    return parse_workcell({"workcell": read_text(path)}, path, robot)


def parse_workcell(
    texts: Mapping[str, str], path: Path, robot: Robot | None, obstacles: tuple[Obstacle, ...] | None = None
) -> Workcell:
    """Return the workcell in `texts["workcell"]`. A board that `texts` lacks is read from beside `path`.

    A robot or obstacles that are given replace those of the text.
    """
    fields = parse_document(texts["workcell"], str(path), ["robot"], [*_KEYS, *TOOLS])
    if robot is None:
        with fields["robot"].blamed():
            tip = fields["tip"].text() if "tip" in fields else None
            robot = load_robot(_beside(path, fields["robot"]), tip=tip)
    if obstacles is None:
        obstacles = read_obstacles(fields["obstacles"], path.parent) if "obstacles" in fields else ()
    board = None
    if "board" in fields:
        with fields["board"].blamed():
            file = _beside(path, fields["board"])
            texts = {**texts, "board": texts.get("board") or read_text(shipped_or_file("board", file))}
            board = parse_board(texts["board"], file)
    return Workcell(
        robot,
        _read_base(fields["base"]) if "base" in fields else np.eye(4),
        _read_tool(fields, robot),
        has_table=True,
        name=path.stem,
        board=board,
        camera_position=read_point(fields["camera_position"], 3) if "camera_position" in fields else None,
        look_pose=_read_joints(fields["look_pose"], robot) if "look_pose" in fields else None,
        driver=_read_driver(fields, robot),
        obstacles=obstacles,
        texts=texts,
    )


def _beside(workcell_file: Path, entry: Entry) -> str:
    """Return a built-in name as it is, and a file's path as seen from the workcell file."""
    return str(workcell_file.parent / entry.text()) if Path(entry.text()).suffix else entry.text()


def _read_base(entry: Entry) -> Array:
    fields = entry.fields([], ["position", "yaw"])
    x, y, z = read_point(fields["position"], 3) if "position" in fields else np.zeros(3)
    return upright_pose(x, y, z, read_angle(fields["yaw"]) if "yaw" in fields else 0.0)


def _read_joints(entry: Entry, robot: Robot) -> Array:
    q = entry.vector(len(robot.joint_names))
    if ((q < robot.lower) | (q > robot.upper)).any():
        raise entry.error(f"outside the joint limits of {robot.name}")
    return q


def _read_driver(fields: dict[str, Entry], robot: Robot) -> str:
    """Return the driver, unless it is that of a built-in arm which another kind has replaced."""
    if "driver" not in fields:
        return ""
    own = fields["robot"].text()
    is_replaced = (
        own != robot.name and own in built_in_robots() and load_robot(own).joint_names != robot.joint_names
    )
    return "" if is_replaced else fields["driver"].text()


def _read_tool(fields: dict[str, Entry], robot: Robot) -> Tool:
    keys = [key for key in fields if key in TOOLS]
    if len(keys) > 1:
        raise fields[keys[1]].error(f"an arm has one tool: {keys[0]} or {keys[1]}, not both")
    if not keys:
        return Tool()
    with fields[keys[0]].blamed():
        return TOOLS[keys[0]].read(fields[keys[0]], robot)
