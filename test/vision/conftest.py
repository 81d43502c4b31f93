from functools import cache

import numpy as np
import pytest
from support import require

from robot_kinematics.workcell.workcell import load_workcell

require("cv2").setNumThreads(1)
require("pyapriltags")


@pytest.fixture(scope="session")
def workcell():
    return load_workcell("armlab")


@pytest.fixture(scope="session")
def board(workcell):
    return workcell.board


@pytest.fixture(scope="session")
def real(data):
    """Each real frame by name, with its labels or None."""
    from benchmarks.vision_scores import real_frames

    return real_frames(data)


@pytest.fixture(scope="session")
def calibrated(real, board):
    """Returns the `ExtrinsicsResult` of a real frame, by its name."""
    from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics

    return cache(lambda name: calibrate_extrinsics(real[name][0], board))


@pytest.fixture(scope="session")
def stage(workcell):
    """Returns a world with blocks given as (kind, colour, x, y, yaw), and a simulated camera above it."""
    from robot_kinematics.simulation.camera import SimulatedCamera
    from robot_kinematics.simulation.world import World
    from robot_kinematics.workcell.blocks import Scene, standing_block

    def build(*listed, seed=0, cell=workcell, **options):
        blocks = []
        for kind, colour, x, y, yaw in listed:
            blocks.append(standing_block(cell, blocks, kind, colour, np.array([x, y]), yaw))
        world = World(cell, Scene(tuple(blocks)))
        return world, SimulatedCamera(world, seed, **options)

    return build
