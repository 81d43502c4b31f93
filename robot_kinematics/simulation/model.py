"""The MuJoCo model of a workcell and a scene."""

from xml.etree.ElementTree import Element

import mujoco
import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.motion.collision.meshes import hull_tree
from robot_kinematics.simulation.mjcf import (
    BLOCK_GROUP,
    TABLE_GROUP,
    TIP,
    add,
    add_arm,
    compile_model,
    moving_joints,
    new_model,
)
from robot_kinematics.simulation.scene import COLOURS, resting_joints
from robot_kinematics.workcell.blocks import Scene, SceneBlock
from robot_kinematics.workcell.obstacles import COLOUR, Obstacle
from robot_kinematics.workcell.workcell import Workcell

TIME_STEP = 0.002
# MuJoCo's default contacts are so soft that grasps slip and stacks of six fall.
CONTACT_TIME = 0.005
_FIRM = (CONTACT_TIME, 1)
_WOOD_DENSITY = 600
_WOOD_FRICTION = 0.5
_THINNEST = 0.001
# Contact bits. The arm passes through itself here: the motion planner is what keeps it from trying.
_ARM, _OTHER = 1, 2


def build_model(workcell: Workcell, scene: Scene) -> mujoco.MjModel:
    """Return a model with one servo for each independent joint, named after it."""
    if workcell.obstacles:
        space = CollisionChecker(workcell).space(workcell.scene, with_table=False)
        for _, other in space.touching(resting_joints(workcell)):
            if other >= space.own:
                raise InputError(f"{space.name_of(other)} is where the simulated arm starts")
    root, world = new_model()
    option = add(root, "option", timestep=TIME_STEP, cone="elliptic", impratio=10, integrator="implicitfast")
    if hasattr(mujoco.mjtEnableBit, "mjENBL_SLEEP"):
        add(option, "flag", sleep="enable")
    defaults = add(root, "default")
    add(defaults, "geom", solref=_FIRM, friction=_WOOD_FRICTION, contype=_OTHER, conaffinity=_ARM | _OTHER)
    add(defaults, "equality", solref=_FIRM)
    if workcell.has_table:
        add(
            world,
            "geom",
            name="table",
            type="plane",
            size=(1, 1, 1),
            rgba=(0.7, 0.7, 0.7, 1),
            group=TABLE_GROUP,
        )
    add_arm(world, workcell, contype=_ARM, conaffinity=0, friction=workcell.tool.friction)
    actuators, equalities, assets = add(root, "actuator"), add(root, "equality"), add(root, "asset")
    for index, obstacle in enumerate(workcell.obstacles):
        _add_obstacle(world, assets, obstacle, f"obstacle{index}")
    for name in moving_joints(workcell):
        driver = workcell.robot.model.drivers[name]
        if driver.leader == name:
            add(actuators, "general", name=name, joint=name, dyntype="integrator", biastype="affine")
        else:
            ratio = (driver.offset, driver.multiplier, 0, 0, 0)
            add(
                equalities,
                "joint",
                joint1=name,
                joint2=driver.leader,
                polycoef=ratio,
                solimp=(0.99, 0.999, 0.001),
            )
    for index, block in enumerate(scene.blocks):
        name = f"block{index}"
        body = add(world, "body", block.pose, name=name)
        add(body, "freejoint", name=name)
        _add_shapes(body, assets, block, name)
        if workcell.tool.physics(workcell.approach_axis):
            add(equalities, "weld", name=name, body1=TIP, body2=name, active="false", solref=(0.01, 1))
    return compile_model(root)


def wedge_corners(half: Array) -> Array:
    """Return the corners of a wedge that lies on its long face, with its ridge along y."""
    corners = [(x, y, z) for x, z in ((-1, -1), (1, -1), (0, 1)) for y in (-1, 1)]
    return np.asarray(np.array(corners) * half)


def _add_obstacle(world: Element, assets: Element, obstacle: Obstacle, name: str) -> None:
    look = {"name": name, "rgba": (*COLOUR, 1), "group": TABLE_GROUP, "type": obstacle.shape}
    if obstacle.shape != "mesh":
        size = (obstacle.sides / 2)[{"box": [0, 1, 2], "cylinder": [0, 2], "sphere": [0]}[obstacle.shape]]
        add(world, "geom", obstacle.pose, size=size, **look)
        return
    # MuJoCo knows a mesh only by its hull, which must have some volume. One with hollows is just drawn.
    tree = hull_tree(obstacle.triangles)
    corners = tree.hull + tree.centre
    if np.linalg.svd(corners - corners.mean(axis=0), compute_uv=False)[-1] < _THINNEST:
        corners = np.vstack([corners, *(corners + _THINNEST * np.eye(3)[:, None])])
    add(assets, "mesh", name=name, vertex=corners)
    touch = {} if tree.is_nearly_convex else {"contype": 0, "conaffinity": 0}
    add(world, "geom", obstacle.pose, mesh=name, **look, **touch)


def _add_shapes(body: Element, assets: Element, block: SceneBlock, name: str) -> None:
    look = {"rgba": (*COLOURS[block.colour], 1), "group": BLOCK_GROUP, "density": _WOOD_DENSITY}
    half = block.dimensions / 2
    if block.shape == "cylinder":
        add(body, "geom", None, type="cylinder", size=half[1:], **look)
    elif block.shape == "wedge":
        add(assets, "mesh", name=name, vertex=wedge_corners(half))
        add(body, "geom", None, type="mesh", mesh=name, **look)
    elif block.shape == "arch":
        add(body, "geom", None, type="box", size=half * (1, 1, 0.5), pos=half * (0, 0, 0.5), **look)
        for side in (-0.75, 0.75):
            add(
                body, "geom", None, type="box", size=half * (0.25, 1, 0.5), pos=half * (side, 0, -0.5), **look
            )
    else:
        add(body, "geom", None, type="box", size=half, **look)
