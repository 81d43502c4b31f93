import itertools
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pytest
from support import require, wait_for

require("rclpy")

from stand_ins.xs_sdk import UNREAD, xs_sdk

from robot_kinematics.drivers.faults import ArrivalError, HardwareError, RefusedError, TrackingError
from robot_kinematics.drivers.limits import Tolerances, gentle_move
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.errors import CancelledError, InputError, MotionError
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.interbotix.bridge import XsBridge
from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.blocks import Scene, standing_block
from robot_kinematics.workcell.workcell import load_workcell

CELL = load_workcell("armlab")
ROBOT = CELL.robot
WAIST = np.eye(5)[0]
# The fingers stand round a 38 mm cube.
AROUND_CUBE = ROBOT.ik_grasp([0.25, 0.0, 0.025], yaw=0.0).q
ABOVE_CUBE = ROBOT.ik_grasp([0.25, 0.0, 0.1], yaw=0.0).q


@pytest.fixture
def sdk(ros):
    cube = standing_block(CELL, [], "large", "red", np.array([0.0, 0.25]))
    with xs_sdk(ros.node.context, World(CELL, Scene((cube,)), start=ABOVE_CUBE)) as node:
        yield node
    assert node.unsafe == []


@pytest.fixture
def arm(ros, sdk):
    driver = XsBridge(ros.node, ROBOT, CELL.tool, timeout=30.0)
    with closing(
        Supervisor(ROBOT, driver, tolerances=Tolerances(goal_time=30), stale_after=30)
    ) as supervisor:
        yield supervisor


def move(arm, end, speed=0.5, **options):
    arm.follow(gentle_move(ROBOT, arm.joints(), end, speed), **options)


def profile(sdk):
    return [sdk.registers["elbow"][name] for name in ("Profile_Velocity", "Profile_Acceleration")]


def test_streams_with_a_profile_even_if_it_finds_none_and_gives_the_usual_one_back(sdk, arm):
    for registers in sdk.registers.values():
        registers["Profile_Velocity"] = 0
    sdk.tamper = lambda state: [type(state)(name=state.name[::-1], position=state.position[::-1])]
    used = set()
    move(arm, ABOVE_CUBE + WAIST, watch=lambda progress: used.add(tuple(profile(sdk))))
    np.testing.assert_allclose(sdk.world.joints(), ABOVE_CUBE + WAIST, atol=0.005)
    assert len(sdk.commands) > 10
    assert (60, 20) in used
    assert (profile(sdk), sdk.torque_requests) == ([2000, 300], [])


def set_profile(sdk, duration, ramp):
    for registers in sdk.registers.values():
        registers.update(Profile_Velocity=duration, Profile_Acceleration=ramp)


def test_the_profile_that_was_found_is_back_however_a_move_ends(sdk, arm):
    set_profile(sdk, 1500, 250)
    move(arm, ABOVE_CUBE + 0.1 * WAIST)
    assert profile(sdk) == [1500, 250]
    with pytest.raises(CancelledError):
        move(arm, ABOVE_CUBE + WAIST, watch=lambda progress: progress.time > 0.1 and arm.cancel())
    wait_for(lambda: profile(sdk) == [1500, 250])
    move(arm, ABOVE_CUBE, watch=lambda progress: setattr(sdk, "ignores_writes", progress.time > 0))
    assert profile(sdk) == [60, 20]
    sdk.ignores_writes = False
    wait_for(lambda: profile(sdk) == [1500, 250])


@pytest.mark.parametrize(("kind", "afterwards"), [("time", [2000, 300]), ("velocity", [60, 20])])
def test_a_profile_that_a_killed_node_left_on_is_put_back_at_the_next_start(ros, sdk, kind, afterwards):
    set_profile(sdk, 60, 20)
    sdk.profile_type = kind
    XsBridge(ros.node, ROBOT, CELL.tool, timeout=30.0)
    assert (profile(sdk), sdk.commands, sdk.torque_requests) == (afterwards, [], [])


def test_a_failed_read_of_the_bus_is_never_taken_for_the_joints(sdk, arm):
    count, seen = itertools.count(), []
    arm.on_reading = lambda reading: seen.append(reading.q[1])

    def fail_now_and_then(state):
        unread = type(state)(header=state.header, name=state.name, position=[UNREAD] * 6 + [0.02, -0.02])
        return [unread, state] if next(count) % 4 == 0 else [state]

    sdk.tamper = fail_now_and_then
    move(arm, ABOVE_CUBE + 0.3 * WAIST)
    sdk.tamper, sdk.bus_fails = None, True
    wait_for(lambda: arm.idle(0.02) or "gives -pi" in arm.health.fault)
    sent = len(sdk.commands)
    for refused in (arm.joints, arm.reset):
        with pytest.raises(HardwareError, match="cannot read the motors"):
            refused()
    assert arm.stopped_by and len(sdk.commands) == sent
    np.testing.assert_allclose(seen, ABOVE_CUBE[1], atol=0.02)


def test_a_driver_that_falls_behind_slows_the_move_and_is_no_tracking_error(sdk, arm):
    sdk.pace = 0.25
    move(arm, ABOVE_CUBE + 1.5 * WAIST, speed=1.0)
    np.testing.assert_allclose(sdk.world.joints(), ABOVE_CUBE + 1.5 * WAIST, atol=0.02)


def test_an_arm_that_reaches_its_last_command_while_we_are_held_up_has_not_strayed(sdk, arm, monkeypatch):
    sleep, held_up, misses = XsBridge.sleep, [], []

    def oversleep_at_top_speed(driver, seconds):
        if not held_up and sdk.world.joints()[0] > 1.2:
            held_up.append(until := sdk.world.time + 0.3)
            wait_for(lambda: sdk.world.time > until)
        sleep(driver, seconds)

    monkeypatch.setattr(XsBridge, "sleep", oversleep_at_top_speed)
    goal = ABOVE_CUBE + 2.8 * WAIST
    move(arm, goal, speed=1.0, watch=lambda at: held_up and misses.append(at.actual[0] - at.desired[0]))
    assert misses[0] < 0.16


def test_the_makers_simulator_is_not_taken_for_an_arm_whose_first_motor_has_failed(ros, sdk):
    sdk.registers["waist"]["Hardware_Error_Status"] = 32
    assert "cannot read waist:" in XsBridge(ros.node, ROBOT, CELL.tool, timeout=30.0).health().fault
    sdk.registers["waist"]["Hardware_Error_Status"], sdk.keeps_only_the_profile = 0, True
    with closing(
        Supervisor(ROBOT, XsBridge(ros.node, ROBOT, CELL.tool, timeout=30.0), stale_after=30)
    ) as arm:
        arm.prepare()
        move(arm, ABOVE_CUBE + 0.1 * WAIST)


def test_late_readings_slow_a_move_but_a_blocked_joint_ends_it(sdk, arm):
    states = []

    def freeze_for_a_while(state):
        states.append(state)
        return [states[24] if 25 < len(states) < 35 else state]

    sdk.tamper = freeze_for_a_while
    move(arm, ABOVE_CUBE + 3 * WAIST, speed=1.0)
    sdk.is_deaf = True
    with pytest.raises(TrackingError, match="shoulder"):
        move(arm, arm.joints() - np.eye(5)[1])


def test_a_slow_move_too_waits_for_an_arm_that_lags(sdk, arm):
    times, lags_waited_at = [], []

    def drop_commands_until_the_move_waits(progress):
        lag = progress.desired[0] - progress.actual[0]
        if sdk.is_deaf and lag > 0.1 and progress.time == times[-1]:
            lags_waited_at.append(lag)
        sdk.is_deaf = progress.actual[0] > 0.2 and not lags_waited_at
        times.append(progress.time)

    move(arm, ABOVE_CUBE + WAIST, speed=0.15, watch=drop_commands_until_the_move_waits)
    assert lags_waited_at
    np.testing.assert_allclose(sdk.world.joints(), ABOVE_CUBE + WAIST, atol=0.005)


def test_cancel_holds_halfway(sdk, arm):
    with pytest.raises(CancelledError):
        move(arm, ABOVE_CUBE + 2 * WAIST, watch=lambda progress: progress.actual[0] > 0.5 and arm.cancel())
    arm.wait(0.5)
    assert 0.4 < sdk.world.joints()[0] < 1.0


def test_gripper_stops_at_its_goal_and_tells_a_grasp_from_a_miss(sdk, arm):
    for pace, gap, least, most in [(1, 0.0, 0.007, 0.009), (0.1, 0.02, 0.018, 0.023), (1, 1.0, 0.05, 0.053)]:
        sdk.pace = pace
        grip = arm.grip(gap)
        assert not grip.stalled
        assert least < grip.gap < most
        wait_for(lambda: sdk.pwm == 0 and sdk.world.servos.fingers_aimed)
    move(arm, AROUND_CUBE)
    grip = arm.grip(0.0)
    assert (grip.stalled, grip.gap, sdk.pwm) == (True, pytest.approx(0.038, abs=0.002), -250)
    move(arm, ABOVE_CUBE)
    assert sdk.world.blocks()[0].position[2] > 0.08
    gone = np.eye(4)
    gone[:3, 3] = 0.4, 0.4, 0.019
    sdk.executor.create_task(lambda: sdk.world.show({}, [gone]))
    wait_for(lambda: sdk.pwm == 0)
    assert sdk.gap() < 0.01


def test_fingers_that_start_late_are_no_grasp(sdk, arm):
    for gap, end in [(0.0, CELL.tool.min_gap), (1.0, CELL.tool.max_gap)]:
        sdk.is_deaf, steps = True, itertools.count()
        grip = arm.grip(gap, watch=lambda _, steps=steps: setattr(sdk, "is_deaf", next(steps) < 25))
        assert (grip.stalled, grip.gap) == (False, pytest.approx(end, abs=0.002))
        wait_for(lambda: sdk.pwm == 0)


def test_fingers_that_never_move_are_no_grasp(sdk, arm):
    sdk.is_deaf = True
    with pytest.raises(ArrivalError, match="not begun to close"):
        arm.grip(0.0)


def test_a_grip_that_is_cut_short_stops_the_motor_unless_it_holds_a_load(sdk, arm):
    with pytest.raises(CancelledError):
        arm.grip(0.0, watch=lambda _: sdk.pwm and arm.cancel())
    wait_for(lambda: sdk.pwm == 0)
    arm.grip(1.0)
    move(arm, AROUND_CUBE)
    assert arm.grip(0.0, max_effort=5.0).stalled
    with pytest.raises(CancelledError):
        arm.grip(0.0, watch=lambda progress: progress.time > 0.1 and arm.cancel())
    arm.close()
    wait_for(lambda: sdk.pwm == -350)


def test_a_motor_in_error_cuts_a_reply_short_and_is_named_as_is_the_shadow(sdk, arm):
    def is_reset():
        with suppress(HardwareError):
            arm.reset()
            return True

    for failed in (["elbow", "gripper"], ["shoulder_shadow"]):

        def fail(progress, failed=failed):
            for motor in failed if progress.time else []:
                sdk.registers[motor]["Hardware_Error_Status"] = 32

        with pytest.raises(HardwareError, match="cannot read"):
            move(arm, ABOVE_CUBE + 3 * WAIST, speed=0.02, watch=fail)
        named = f"cannot read {', '.join(failed)}: "
        wait_for(lambda named=named: arm.idle(0.02) or named in arm.health.fault)
        assert "support the arm" in arm.health.fault
        for motor in failed:
            sdk.registers[motor]["Hardware_Error_Status"] = 0
        wait_for(is_reset)


def test_a_driver_in_the_wrong_state_gets_no_command(sdk, arm):
    sdk.profile_type = "velocity"
    with pytest.raises(RefusedError, match="time profile"):
        move(arm, AROUND_CUBE)
    sdk.profile_type, sdk.registers["shoulder_shadow"]["Torque_Enable"] = "time", 0
    with pytest.raises(RefusedError, match="torque is off"):
        move(arm, AROUND_CUBE)
    assert not sdk.commands
    # As after a reboot.
    sdk.registers["shoulder_shadow"]["Profile_Velocity"] = 0
    arm.prepare()
    assert sdk.registers["shoulder_shadow"]["Profile_Velocity"] == 2000
    move(arm, ABOVE_CUBE + 0.1 * WAIST)
    assert sdk.torque_requests == [True]


def test_a_namespace_that_would_feed_its_own_joints_back_is_refused(ros):
    with pytest.raises(InputError, match="another namespace"):
        XsBridge(ros.node, ROBOT, CELL.tool, namespace="/")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_move_sends_a_hold_and_leaves_the_torque_on(ros, sdk, how):
    ros.start("arm", robot="rx200", hardware="real", timeout=30.0)
    arm = RosArm(ros.node, ROBOT, timeout=120.0)
    with ThreadPoolExecutor() as pool:
        call = pool.submit(move, arm, ABOVE_CUBE + 3 * WAIST, 0.8)
        ros.wait_until(lambda: sdk.world.joints()[0] > 0.4)
        assert ros.end("arm", how) == 0
        assert isinstance(call.exception(), MotionError)
    assert "shut down" in str(call.exception())
    assert "at 25% speed" in ros.log("arm")
    *_, (_, last_of_stream), (_, hold) = sdk.commands
    assert hold[0] < last_of_stream[0] < 2
    assert (profile(sdk), sdk.torque_requests) == ([2000, 300], [])
