import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial import cKDTree

import robot_kinematics as rk
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.drivers.niryo.moves import reduce_to_moves
from robot_kinematics.motion.trajectory import Trajectory

ROBOT = rk.load_robot("niryo_one")
HOME, TURN = np.zeros(6), np.eye(6)[0]


@pytest.mark.parametrize("seed", range(5))
def test_the_tool_stays_within_a_millimetre_of_a_curved_path(seed):
    times = np.linspace(0, 9, 4)
    spline = CubicSpline(times, np.random.default_rng(seed).uniform(-0.5, 0.5, (4, 6)), bc_type="clamped")
    trajectory = Trajectory(times, spline(times), spline(times, 1))
    moves = reduce_to_moves(ROBOT, trajectory)
    corners = np.array([trajectory.positions[0], *(move.joints for move in moves)])
    driven = Trajectory(np.arange(len(corners)), corners).at(np.linspace(0, len(moves), 20_000))
    wanted, driven = (ROBOT.fk(q)[:, :3, 3] for q in (spline(np.linspace(0, 9, 20_000)), driven))
    assert max(cKDTree(wanted).query(driven)[0].max(), cKDTree(driven).query(wanted)[0].max()) <= 0.001
    np.testing.assert_allclose(corners[-1], trajectory.positions[-1], atol=1e-12)
    assert len(moves) < 60


def test_a_short_straight_move_is_one_move_at_the_speed_asked():
    (move,) = reduce_to_moves(ROBOT, gentle_move(ROBOT, HOME, 0.3 * TURN, 0.4))
    assert move.percent in (39, 40)


def test_a_path_that_goes_back_and_forth_is_not_cut_short():
    moves = reduce_to_moves(ROBOT, Trajectory([0, 1, 2, 3], np.outer([0, 0.3, 0, 0.3], TURN)))
    np.testing.assert_allclose([move.joints[0] for move in moves], [0.3, 0, 0.3], atol=0.004)


def test_a_rest_is_kept_and_sends_nothing():
    moves = reduce_to_moves(ROBOT, Trajectory([0, 1, 3, 4], np.outer([0, 0.2, 0.2, 0.4], TURN)))
    assert [(move.time, bool(move.percent)) for move in moves] == [(1, True), (3, False), (4, True)]
    assert moves[1].seconds == 2
