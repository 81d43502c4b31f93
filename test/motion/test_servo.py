import numpy as np
import pytest
from numpy.testing import assert_allclose

from robot_kinematics.drivers import limits
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.motion.servo import next_stretch, time_at


@pytest.mark.parametrize("name", ["niryo_one", "rx200", "panda", "desktop_6r"])
def test_any_law_cut_at_any_moment_passes_the_arms_checks_and_ends_at_rest(name):
    robot, rng = load_robot(name), np.random.default_rng(0)
    q, speeds = robot.named_poses["home"], np.zeros(len(robot.joint_names))
    for index in range(90):
        if index % 30 == 0:
            wanted = rng.normal(0, 20, len(q))
        stretch = next_stretch(robot, q, speeds, lambda *_, wanted=wanted: wanted)
        limits.check_positions(robot, stretch, q)
        assert limits.within_speed(robot, stretch, 1.0).duration == pytest.approx(stretch.duration)
        assert not stretch.velocities[-1].any()
        assert (np.abs(stretch.extremes(2)).max(axis=0) <= 1.2 * robot.max_acceleration).all()
        cut = rng.uniform(0.05, 0.35)
        q, speeds = stretch.at(cut), stretch.at(cut, 1)


def test_it_keeps_the_laws_speed_and_brakes_without_one():
    robot = load_robot("panda")
    q, wanted = robot.named_poses["home"], np.linspace(-0.3, 0.3, 7)
    stretch = next_stretch(robot, q, wanted, lambda *_: wanted)
    assert_allclose(stretch.at(0.3), q + 0.3 * wanted, atol=1e-12)
    assert time_at(stretch, q + 0.2 * wanted) == pytest.approx(0.2, abs=0.002)
    assert next_stretch(robot, q, wanted, None).duration < 0.1
