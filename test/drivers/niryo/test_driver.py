import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pytest
from stand_ins.niryo_server import REFUSAL, frame
from support import wait_for

import robot_kinematics as rk
from robot_kinematics.drivers.faults import HardwareError, LinkError, ProtocolError, RefusedError
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.drivers.niryo import pyniryo_process
from robot_kinematics.drivers.niryo.address import Address
from robot_kinematics.drivers.niryo.driver import NiryoDriver
from robot_kinematics.drivers.supervisor import Supervisor
from robot_kinematics.errors import CancelledError, InputError, MotionError

ROBOT = rk.load_robot("niryo_one")
HOME, AWAY = np.zeros(6), np.array([1.5, -0.3, 0.2, 0.4, -0.5, 0.6])


@contextmanager
def arm_at(server, speed=1.0, timeout=20.0, **options):
    driver = NiryoDriver(ROBOT, server.address, timeout=timeout, **options)
    with closing(Supervisor(ROBOT, driver, speed=speed)) as arm:
        yield arm


def answer_once(server, request, send):
    def tamper(name, answer):
        if name == request:
            server.tamper = None
            send(answer)
        else:
            server.send(answer)

    server.tamper = tamper


def test_calibrates_moves_at_its_speed_and_goes_limp_only_when_asked(niryo):
    with arm_at(niryo, speed=0.25) as arm:
        with pytest.raises(MotionError, match="need to calibrate"):
            arm.follow(gentle_move(ROBOT, HOME, AWAY, 1.0))
        arm.prepare()
        arm.prepare()
        assert niryo.requests.count(("CALIBRATE", "AUTO")) == 1
        arm.follow(gentle_move(ROBOT, HOME, AWAY, 1.0))
        np.testing.assert_allclose(arm.joints(), AWAY, atol=1e-4)
        assert max(percent for _, _, percent, _ in niryo.robot.moves) <= 25
        motor = {"stock": "Servo Axis 4", "ned_ros": "joint_4"}[niryo.firmware]
        assert (arm.health.values["firmware"], arm.health.values[motor]) == (niryo.firmware, "34 C, 11.3 V")
        arm.set_limp(True)
        assert niryo.robot.learning
        arm.set_limp(False)
    assert (niryo.robot.learning, niryo.robot.percent) == (False, 100)


def test_cancel_ends_with_the_move_that_is_running(niryo):
    with arm_at(niryo) as arm, ThreadPoolExecutor() as pool:
        arm.prepare()
        niryo.robot.run.clear()
        call = pool.submit(arm.follow, gentle_move(ROBOT, HOME, AWAY, 0.5))
        wait_for(lambda: niryo.robot.moves)
        arm.cancel()
        niryo.robot.run.set()
        assert isinstance(call.exception(), CancelledError)
        ((_, target, _, seconds),) = niryo.robot.moves
        assert seconds <= 1.5 + 1e-3
        assert target[0] < AWAY[0]


def test_the_other_protocol_is_found_out_before_any_motion(niryo):
    other = "stock" if niryo.firmware == "ned_ros" else "ned_ros"
    with pytest.raises(ProtocolError, match=f"mismatch.*runs the {niryo.firmware} firmware, not {other}"):
        NiryoDriver(ROBOT, niryo.address, firmware=other)
    assert set(niryo.requests) <= {("GET_LEARNING_MODE",)}


def test_a_server_that_is_no_niryo_a_busy_one_and_none_at_all(stock):
    with arm_at(stock), pytest.raises(LinkError, match="one client at a time"):
        NiryoDriver(ROBOT, stock.address, timeout=0.2)
    stock.tamper = lambda *_: (stock.send(b"HTTP/1.1 400 Bad Request\r\n"), stock.hang_up())
    with pytest.raises(ProtocolError, match="no Niryo protocol.*HTTP"):
        NiryoDriver(ROBOT, stock.address, timeout=20)
    with socket.socket() as unused, pytest.raises(LinkError, match="cannot connect"):
        unused.bind(("127.0.0.1", 0))
        NiryoDriver(ROBOT, f"127.0.0.1:{unused.getsockname()[1]}")


def copy_of(name, folder, *changes):
    """Return a built-in arm under another name, from its URDF alone."""
    text = rk.load_robot(name).to_urdf().replace(f'name="{name}"', 'name="mine"')
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "mine.urdf").write_text(text)
    return rk.load_robot(folder / "mine.urdf", tip="hand_link")


@pytest.mark.parametrize(
    ("version", "right", "wrong"), [(1, "niryo_one_v1", "niryo_one"), (2, "niryo_one", "niryo_one_v1")]
)
def test_the_other_hardware_version_is_refused_by_its_geometry(stock, tmp_path, version, right, wrong):
    stock.robot.version = version
    for model in (rk.load_robot(wrong), copy_of(wrong, tmp_path)):
        with pytest.raises(InputError, match=f"is a {right}, not a {model.name}"):
            NiryoDriver(model, stock.address)
    with_tool = copy_of(right, tmp_path).with_tool(rk.make_pose([0, 0.02, 0.1], rpy=[0.3, 0, 0]))
    with closing(NiryoDriver(with_tool, stock.address)) as driver:
        assert driver.health().fault == ""


def test_a_ned_is_driven_only_with_a_model_that_its_own_fk_agrees_with(ned, tmp_path):
    longer, longest = (copy_of("niryo_one", tmp_path, ('"0.21 ', f'"{x} ')) for x in (0.221, 0.23))
    ned.robot.version, ned.robot.model = "ned2", longer
    for model in (ROBOT, longest):
        with pytest.raises(InputError, match=f"is a ned2, not a {model.name}"):
            NiryoDriver(model, ned.address)
    with closing(NiryoDriver(longer, ned.address)) as driver:
        np.testing.assert_array_equal(driver.joint_limits, (longer.lower, longer.upper))


def test_a_path_beyond_the_firmwares_limits_is_refused_whole_and_one_up_to_them_runs(ned):
    with closing(driver := NiryoDriver(ROBOT, ned.address, timeout=20)):
        lower, upper = driver.joint_limits
        np.testing.assert_allclose(lower, np.maximum(ROBOT.lower, ned.robot.lower), atol=1e-6)
        np.testing.assert_allclose(upper, np.minimum(ROBOT.upper, ned.robot.upper), atol=1e-6)
        arm, wrist = Supervisor(ROBOT, driver), np.eye(6)[5]
        arm.prepare()
        with pytest.raises(RefusedError, match="joint_6 would reach 2.55.*2.5300"):
            arm.follow(gentle_move(ROBOT, HOME, 2.55 * wrist, 1.0))
        assert not any(name in ("MOVE_JOINTS", "SET_ARM_MAX_VELOCITY") for name, *_ in ned.requests)
        arm.follow(gentle_move(ROBOT, HOME, upper * wrist, 1.0))
    assert ned.robot.unsafe == []
    assert max(seconds for *_, seconds in ned.robot.moves) <= 1.5 + 1e-3


def test_a_model_with_low_speed_limits_is_not_outrun(stock, tmp_path):
    slow = copy_of("niryo_one", tmp_path)
    with closing(Supervisor(slow, NiryoDriver(slow, stock.address, timeout=20), speed=0.25)) as arm:
        arm.prepare()
        arm.follow(gentle_move(slow, HOME, 0.3 * np.eye(6)[0], 1.0))
    fastest = max(percent for _, _, percent, _ in stock.robot.moves) / 100 * stock.robot.max_speed[0]
    assert 0.2 < fastest <= 0.25 * slow.max_speed[0] == 0.25


def test_the_speed_setting_is_put_back_after_a_lost_link_too_and_only_if_it_was_changed(stock):
    stock.robot.percent = 40
    with arm_at(stock) as arm:
        arm.prepare()
    assert stock.robot.percent == 40
    with arm_at(stock, speed=0.1) as arm:
        answer_once(stock, "MOVE_JOINTS", lambda _: stock.hang_up())
        with pytest.raises(LinkError):
            arm.follow(gentle_move(ROBOT, HOME, AWAY / 10, 1.0))
        assert stock.robot.percent <= 10
    assert stock.robot.percent == 100


def test_a_pose_from_ned_ros_5_5_is_given_in_our_tool_axes(ned):
    ned.software, ned.robot.joints = (5, 5, 4), AWAY.tolist
    with closing(NiryoDriver(ROBOT, ned.address, timeout=20)) as driver, driver.client() as client:
        np.testing.assert_allclose(client.pose(), ned.robot.pose(AWAY), atol=1e-9)


def test_an_answer_split_at_any_byte_is_read_whole(niryo):
    joints = [0.1, -0.25, 3e-05, 1.5, -1.25, 0.123456789]
    niryo.robot.joints = lambda: joints
    with arm_at(niryo) as arm:
        for cut in range(-60, 14):
            answer_once(niryo, "GET_JOINTS", lambda text, n=cut: niryo.send(text[:n], text[n:], pause=0.005))
            assert arm.joints().tolist() == joints
        answer_once(niryo, "GET_JOINTS", lambda text: niryo.send(text[:-4], text[-4:], pause=0.7))
        assert arm.joints().tolist() == joints


@pytest.mark.parametrize("how", [socket.SHUT_RDWR, socket.SHUT_WR])
def test_an_answer_cut_inside_its_last_number_is_an_error(niryo, how):
    with arm_at(niryo) as arm:
        answer_once(niryo, "GET_JOINTS", lambda text: (niryo.send(text[:-2]), niryo.hang_up(how)))
        with pytest.raises(LinkError, match="closed"):
            arm.joints()


def test_a_stale_answer_glued_to_the_next_is_skipped(niryo):
    stale = (
        b"MOVE_JOINTS:OK"
        if niryo.firmware == "stock"
        else frame(status="OK", command="MOVE_JOINTS", list_ret_param=[])
    )
    with arm_at(niryo) as arm:
        answer_once(niryo, "GET_JOINTS", lambda text: niryo.send(stale + text))
        for _ in range(2):
            np.testing.assert_allclose(arm.joints(), HOME, atol=1e-6)


def test_after_a_silent_move_its_late_answer_misleads_nobody_and_nothing_moves(niryo):
    with arm_at(niryo, timeout=1.0) as arm, ThreadPoolExecutor() as pool:
        arm.prepare()
        niryo.robot.run.clear()
        with pytest.raises(LinkError, match="(?i)did not answer move_joints"):
            arm.follow(gentle_move(ROBOT, HOME, AWAY / 100, 1.0))
        reconnected = pool.submit(arm.joints)
        niryo.robot.run.set()
        np.testing.assert_allclose(reconnected.result(), AWAY / 100, atol=1e-4)
        with pytest.raises(RefusedError, match="stopped.*did not answer"):
            arm.follow(gentle_move(ROBOT, AWAY / 100, HOME, 1.0))
        arm.reset()
        assert len(niryo.robot.moves) == 1


def test_a_refusal_keeps_its_reason_quoted_or_not(stock):
    with arm_at(stock) as arm:
        stock.refuses = lambda name: name == "CALIBRATE"
        with pytest.raises(MotionError) as refusal:
            arm.prepare()
        assert str(refusal.value).endswith(f"CALIBRATE: {REFUSAL}")
        answer_once(
            stock, "GET_JOINTS", lambda _: stock.send(b"GET_JOINTS:KO,Error: no /joint_", b"states, sorry")
        )
        with pytest.raises(MotionError, match="GET_JOINTS: Error: no /joint_states, sorry$"):
            arm.joints()


def test_status_text_with_quotes_and_commas_is_kept(niryo):
    niryo.robot.connection_up, niryo.robot.error = False, "motors 'Axis 1', 'Axis 2',0,False aren't connected"
    with arm_at(niryo) as arm, pytest.raises(HardwareError) as fault:
        arm.prepare()
    assert niryo.robot.error in str(fault.value)


def test_a_motor_fault_stops_the_arm_but_a_voltage_warning_does_not(stock):
    with arm_at(stock) as arm:
        stock.robot.codes[3] = 1
        arm.prepare()
        stock.robot.codes[4] = 36
        wait_for(lambda: arm.idle(0.05) or arm.stopped_by)
        assert arm.stopped_by.endswith("Servo Axis 5 has overheating and overload (code 36)")


def test_each_motors_error_is_read_by_its_type(niryo):
    with closing(NiryoDriver(ROBOT, niryo.address, timeout=20)) as driver:
        for motor, code, meaning, is_fault in [
            (5, 1, "overload", True),
            (5, 2, "overheating", True),
            (5, 4, "a supply voltage out of range", False),
            (5, 128, "a lost connection", True),
            (5, 32, "an unknown error", True),
            (4, 1, "a supply voltage out of range", False),
            (4, 4, "overheating", True),
        ]:
            niryo.robot.codes = [code * (index == motor) for index in range(6)]
            driver.prepare()
            health, name = driver.health(), driver.status().motor_names[motor]
            assert health.values[f"{name} error"] == meaning
            assert health.fault == (f"{name} has {meaning} (code {code})" if is_fault else "")


def test_what_a_ned_robot_sends_is_never_run_as_code(ned, tmp_path):
    ned.robot.connection_up = f"open({str(tmp_path / 'ran')!r}, 'w')"
    with pytest.raises(LinkError, match="get_hardware_status"):
        NiryoDriver(ROBOT, ned.address)
    assert not (tmp_path / "ran").exists()


def test_the_pyniryo_process_ends_with_its_parent_even_in_a_hung_call(ned):
    ned.tamper = lambda *_: None
    command = [sys.executable, pyniryo_process.__file__, str(Address.parse(ned.address).port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as child:
        child.stdin.write(b'["connect", ["127.0.0.1"]]\n["get_joints", []]\n')
        wait_for(lambda: ned.requests)
        child.stdin.close()
        assert child.wait(60) == 0


@pytest.mark.parametrize(
    ("server", "tool", "actions"),
    [
        ("stock", "gripper_2", [("CLOSE_GRIPPER", "GRIPPER_2", 300), ("OPEN_GRIPPER", "GRIPPER_2", 300)]),
        (
            "stock",
            "vacuum_pump_1",
            [(f"{verb}_AIR_VACUUM_PUMP", "VACUUM_PUMP_1") for verb in ("PULL", "PUSH")],
        ),
        (
            "stock",
            "electromagnet_1:2b",
            [
                (f"{verb}_ELECTROMAGNET", "ELECTROMAGNET_1", "GPIO_2B")
                for verb in ("SETUP", "ACTIVATE", "DEACTIVATE")
            ],
        ),
        ("stock", "", []),
        ("ned", "gripper_1", [("GRASP_WITH_TOOL",), ("RELEASE_WITH_TOOL",)]),
        ("ned", "electromagnet_1:1A", [("ACTIVATE_ELECTROMAGNET", "1A"), ("DEACTIVATE_ELECTROMAGNET", "1A")]),
    ],
)
def test_each_tool_takes_and_lets_go(request, server, tool, actions):
    server = request.getfixturevalue(server)
    server.robot.mounted = "GRIPPER_1"
    with arm_at(server, tool=tool) as arm:
        arm.prepare()
        arm.grip(0.0)
        arm.grip(0.03)
    assert server.robot.tool_actions == actions


@pytest.mark.parametrize(
    "text", ["", " ", "host:port", "host:70000", "host:0", "http://host", ":40001", "a..b"]
)
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match="host:port"):
        Address.parse(text)


def test_an_address_without_a_port_gets_the_robots():
    assert (Address.parse(" localhost "), Address.parse("[::1]:5")) == (
        Address("localhost", 40001),
        Address("::1", 5),
    )


@pytest.mark.parametrize(
    ("tool", "reason"), [("griper_1", "did you mean"), ("electromagnet_1", "pin"), ("none:1A", "pin")]
)
def test_a_bad_tool_is_refused(stock, tool, reason):
    with pytest.raises(InputError, match=reason):
        NiryoDriver(ROBOT, stock.address, tool=tool)
