import numpy as np

from robot_kinematics.motion.braking import free_stretch
from robot_kinematics.motion.collision.checker import CollisionChecker
from robot_kinematics.workcell.workcell import load_workcell


def test_the_arm_slows_stops_short_of_the_table_and_can_leave_it():
    cell = load_workcell("armlab")
    space = CollisionChecker(cell).space(cell.scene)

    def run(q, rate, steps):
        speeds, seen = np.zeros(5), []
        for _ in range(steps):
            stretch, contact = free_stretch(
                cell.robot, space, 0.005, q, speeds, lambda *_: np.eye(5)[1] * rate
            )
            if stretch:
                q, speeds = stretch.at(0.1), stretch.at(0.1, 1)
            seen.append(speeds[1])
        return q, np.array(seen), contact

    q, speeds, contact = run(cell.home, 0.5, 40)
    assert speeds.max() > 0.49 and ((speeds > 0.01) & (speeds < 0.3)).sum() > 3 and speeds[-1] == 0
    assert str(contact).endswith("would hit the table")
    assert space.padded(0.005).is_free(q) and not space.padded(0.012).is_free(q)
    sunk = q + np.eye(5)[1] * 0.05
    assert not space.is_free(sunk)
    assert np.array_equal(run(sunk, 0.002, 3)[0], sunk)
    assert space.is_free(run(sunk, -1.0, 5)[0])
