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
        assert (arm.health.values["firmware"], arm.health.values["Servo Axis 4"]) == (
            niryo.firmware,
            "34 C, 11.3 V",
        )
        arm.set_limp(True)
        assert niryo.robot.learning
        arm.set_limp(False)
    assert not niryo.robot.learning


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


def test_the_other_hardware_version_is_refused(stock):
    stock.robot.version = 1
    with pytest.raises(InputError, match="is a niryo_one_v1, not a niryo_one"):
        NiryoDriver(ROBOT, stock.address)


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
