"""A task from outside the package: every cube onto one pile."""

import math

import numpy as np

import robot_kinematics as rk

SPOT = (0.15, 0.15)


def gather(arm, request):
    while loose := [cube for cube in arm.detect() if math.dist(cube.position[:2], SPOT) > 0.02]:
        arm.pick(loose[0])
        arm.place(SPOT)


def one_cube(workcell, seed, file):
    x, y = np.random.default_rng(seed).uniform((-0.2, 0.15), (-0.1, 0.25))
    return rk.Scene((rk.SceneBlock("red", "large", "cube", np.full(3, 0.038), rk.make_pose((x, y, 0.019))),))


def judge(workcell, blocks, file, seconds):
    astray = [block for block in blocks if math.dist(block.position[:2], SPOT) > 0.01]
    return rk.Verdict(tuple(f"the {block.name} is not on the spot" for block in astray))


rk.register_task(
    rk.TaskDefinition(
        "gather",
        "Piles every cube on one spot.",
        gather,
        needs=(rk.Workcell.require_board,),
        scene=one_cube,
        judge=judge,
        uses_camera=True,
    )
)
