from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import robot_kinematics as rk
from robot_kinematics.drivers.faults import (
    ArrivalError,
    HardwareError,
    LinkError,
    RefusedError,
    ReplacedError,
    TrackingError,
)
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.drivers.protocols import Grip, Health, Reading
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.errors import CancelledError, InputError, MotionError
from robot_kinematics.motion.trajectory import Trajectory

ROBOT = rk.load_robot("rx200")
HOME, WAIST = np.zeros(5), np.eye(5)[0]
TICK = 0.02
MOVE = gentle_move(ROBOT, HOME, WAIST, 0.5)


class IdealDriver:
    """Goes wherever it is sent, and remembers all of it."""

    def __init__(self, q=HOME):
        self.q, self.time, self.sent, self.calls = np.array(q), 0.0, [], []
        self.is_stuck, self.fault, self.changes = False, "", {}

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds

    def read(self):
        return replace(Reading(self.time, self.q.copy()), **self.changes)

    def health(self):
        return Health(self.fault)

    def play(self, trajectory):
        for time in np.arange(TICK, trajectory.duration + TICK, TICK):
            self.sent.append(trajectory.at(time))
            self.q = self.q if self.is_stuck else self.sent[-1]
            self.sleep(TICK)
            yield min(time, trajectory.duration)

    def grip(self, gap, max_effort):
        while self.is_stuck:
            self.sleep(1.0)
            yield
        return Grip(gap, False)

    def __getattr__(self, name):
        return lambda *arguments: self.calls.append((name, *arguments))


@pytest.fixture
def driver():
    return IdealDriver()


@pytest.fixture
def arm(driver):
    return Supervisor(ROBOT, driver)


def halfway(action):
    def watch(progress):
        if progress.actual[0] > 0.5:
            action()

    return watch


@pytest.mark.parametrize(
    ("trajectory", "reason"),
    [
        (Trajectory([0, 9], [HOME, 3.2 * WAIST]), "waist would reach 3.2"),
        (Trajectory([0, 9], [HOME, HOME], [3 * WAIST, -3 * WAIST]), "waist would reach 6.75"),
        (Trajectory([0, 0.1], [HOME, WAIST]), "waist would move at 10"),
        (Trajectory([0, 0.4], [HOME, WAIST], [HOME, HOME]), "waist would move at 3.75"),
        (Trajectory([0, 9], [0.2 * WAIST, HOME]), "starts 0.200 from where waist is"),
        (Trajectory([0, 9], np.zeros((2, 6))), "5 joints, not 6"),
        (Trajectory([0, 1e6], [HOME, WAIST]), "the limit is 3600 s"),
    ],
)
def test_an_unsafe_trajectory_reaches_no_driver_and_changes_nothing(arm, driver, trajectory, reason):
    with pytest.raises(RefusedError, match=reason):
        arm.follow(trajectory)
    assert (driver.sent, driver.calls) == ([], [])
    arm.follow(MOVE)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    points=arrays(float, (2, 3, 5), elements=st.floats(-2.5, 2.5)),
    steps=arrays(float, 2, elements=st.floats(0.05, 4)),
    speed=st.sampled_from([0.25, 1.0]),
)
def test_whatever_is_asked_nothing_unsafe_is_sent(points, steps, speed):
    positions, velocities = points[0] * [[0.04], [1], [1]], points[1] / 3
    driver = IdealDriver()
    try:
        Supervisor(ROBOT, driver, speed=speed).follow(
            Trajectory([0, *np.cumsum(steps)], positions, velocities)
        )
    except RefusedError:
        assert not driver.sent
        return
    sent = np.array([HOME, *driver.sent])
    assert ((ROBOT.lower - 1e-6 <= sent) & (sent <= ROBOT.upper + 1e-6)).all()
    assert (np.abs(np.diff(sent, axis=0)) <= speed * ROBOT.max_speed * TICK + 0.005).all()


def test_an_arm_pushed_past_a_limit_may_only_come_back():
    outside = np.array([0, ROBOT.lower[1] - 0.05, 0, 0, 0])
    arm = Supervisor(ROBOT, IdealDriver(outside))
    with pytest.raises(RefusedError, match="shoulder"):
        arm.follow(Trajectory([0, 1, 5], [outside, outside * 1.02, HOME]))
    arm.follow(gentle_move(ROBOT, outside, HOME, 0.5))
    np.testing.assert_allclose(arm.joints(), HOME, atol=1e-12)


@pytest.mark.parametrize(
    ("mishap", "error", "reason", "needs_reset"),
    [
        (lambda arm, driver: arm.cancel(), CancelledError, "cancelled", False),
        (lambda arm, driver: arm.stop(), MotionError, "stopped on request", True),
        (lambda arm, driver: setattr(driver, "is_stuck", True), TrackingError, "waist is at", False),
        (lambda arm, driver: setattr(driver, "fault", "overload"), HardwareError, "overload", True),
        (lambda arm, driver: driver.changes.update(stamp=-1.0), HardwareError, "stale", True),
        (lambda arm, driver: driver.changes.update(q=HOME * np.nan), HardwareError, "impossible", True),
        (lambda arm, driver: press_ctrl_c(), KeyboardInterrupt, None, False),
    ],
)
def test_a_mishap_in_mid_move_ends_in_a_hold_that_names_it(arm, driver, mishap, error, reason, needs_reset):
    with pytest.raises(error, match=reason):
        arm.follow(MOVE, watch=halfway(lambda: mishap(arm, driver)))
    assert driver.calls == [("hold",)]
    assert driver.sent[-1][0] < 0.8
    driver.is_stuck, driver.fault, driver.changes, driver.sent = False, "", {}, []
    back = gentle_move(ROBOT, driver.q, HOME, 0.5)
    arm.idle(1.0)
    if needs_reset:
        with pytest.raises(RefusedError, match=reason):
            arm.follow(back)
        arm.reset()
    assert not driver.sent
    arm.follow(back)


def press_ctrl_c():
    raise KeyboardInterrupt


def test_falling_short_of_the_goal_is_an_error(arm, driver):
    driver.is_stuck = True
    with pytest.raises(ArrivalError, match="waist is at 0.0000, not 0.1000"):
        arm.follow(gentle_move(ROBOT, HOME, 0.1 * WAIST, 0.5))
    with pytest.raises(ArrivalError, match="gripper"):
        arm.grip(0.0)


def test_a_fault_at_rest_stops_the_arm_and_outlasts_a_reset(arm, driver):
    driver.fault = "overheating"
    arm.idle(TICK)
    with pytest.raises(HardwareError, match="overheating"):
        arm.reset()
    assert "overheating" in arm.stopped_by


def test_a_stop_during_a_reset_is_not_lost(arm):
    arm.stop()
    arm.on_reading = lambda _: arm.stop()
    with pytest.raises(RefusedError, match="stopped again"):
        arm.reset()
    assert arm.stopped_by


def test_a_hold_that_cannot_be_sent_stops_the_arm(arm, driver):
    def hold():
        raise LinkError("the cable is out")

    driver.hold = hold
    with pytest.raises(CancelledError):
        arm.follow(MOVE, watch=halfway(arm.cancel))
    assert arm.stopped_by == "could not hold the arm: the cable is out"


def test_a_replaced_move_holds_only_if_no_other_follows(arm, driver):
    def give_way():
        raise ReplacedError

    with pytest.raises(ReplacedError):
        arm.follow(MOVE, watch=halfway(give_way))
    assert not driver.calls
    arm.idle(TICK)
    assert driver.calls == [("hold",)]


def test_one_command_runs_at_a_time(arm):
    refusals = []
    with ThreadPoolExecutor() as pool:
        arm.follow(MOVE, watch=halfway(lambda: refusals.append(pool.submit(arm.grip, 0.0).exception())))
    assert {str(refusal) for refusal in refusals} == {"another command is running"}


def test_a_limp_arm_takes_no_move_and_closing_never_cuts_the_torque(arm, driver):
    arm.set_limp(True)
    with pytest.raises(RefusedError, match="limp"):
        arm.follow(MOVE)
    arm.prepare()
    arm.close()
    assert driver.calls == [("set_limp", True), ("prepare",), ("set_limp", False), ("hold",), ("close",)]


@pytest.mark.parametrize("speed", [0, 25, np.nan])
def test_a_speed_that_is_no_fraction_is_refused(driver, speed):
    with pytest.raises(InputError, match="fraction"):
        Supervisor(ROBOT, driver, speed=speed)
