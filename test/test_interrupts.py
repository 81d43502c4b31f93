"""Ctrl-C just as a lock has been taken must not hang work that is spread over the cores, or a ROS client."""

import os
import signal
import subprocess
import sys
import time

import pytest
from ros_graph import ros_graph
from support import REPOSITORY

from robot_kinematics.kinematics.threads import in_pieces
from robot_kinematics.simulation.studies.parallel import in_parallel

# The work runs in a process of its own, since a failure is a deadlock.
INTERRUPTING = """
import _thread, signal, sys, time
from robot_kinematics.kinematics.threads import in_pieces
from robot_kinematics.simulation.studies.parallel import in_parallel

def interrupt_at(count):
    def watch(frame, event, function):
        nonlocal count
        if event == "c_return" and function.__name__ in ("acquire", "__enter__"):
            if frame.f_globals["__name__"] in ("threading", "concurrent.futures._base"):
                count -= 1
                if count == 0:
                    sent.append(event)
                    _thread.interrupt_main({number})
    sys.setprofile(watch)

signal.signal({number}, signal.default_int_handler)
sent, raised = [], []
for count in {counts}:
    try:
        interrupt_at(count)
        {work}
    except KeyboardInterrupt:
        raised.append(count)
    sys.setprofile(None)
    assert signal.getsignal({number}) is signal.default_int_handler
print(len(sent), len(raised))
"""
BATCH = "in_pieces(lambda rows: time.sleep(0.01), 8, 1000)"
TRIALS = "list(in_parallel(time.sleep, [(0.01,)] * 20, 2))"


@pytest.mark.parametrize(
    ("work", "number", "counts"),
    [(BATCH, signal.SIGINT, range(1, 19)), (TRIALS, signal.SIGINT, [4, 30]), (TRIALS, signal.SIGTERM, [20])],
    ids=["batch", "trials", "trials-terminated"],
)
def test_an_interrupt_inside_a_lock_ends_the_work(work, number, counts):
    script = INTERRUPTING.format(work=work, number=int(number), counts=counts)
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=REPOSITORY,
        env={**os.environ, "ROBOT_KINEMATICS_THREADS": "4"},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    sent, raised = map(int, done.stdout.split())
    assert raised == sent > 0


# Ctrl-C at each place in turn at which a move enters or leaves a function of ours, rclpy or threading.
INTERRUPTED_MOVES = """
import faulthandler, sys, time
import numpy as np
from stand_ins.ros2_control import TRAJECTORY, ros2_control
import robot_kinematics as rk
from robot_kinematics.drivers.limits import gentle_move
from robot_kinematics.errors import CancelledError
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.runtime.calls import ServiceCaller
from robot_kinematics.ros.runtime.node import client_node
from rcl_interfaces.srv import ListParameters

faulthandler.dump_traceback_later(150, exit=True)
WATCHED = ("threading", "rclpy.", "robot_kinematics.ros.runtime", "robot_kinematics.ros.clients")
robot, tried = rk.load_robot("rx200"), set()

def interrupt_somewhere_new(frame, event, _):
    place = frame.f_code, frame.f_lineno, event
    # Python hears of a signal only at these two, and drops one that lands in a destructor.
    is_heard = event in ("call", "c_return")
    if is_heard and frame.f_globals["__name__"].startswith(WATCHED) and place not in tried:
        while frame and frame.f_code.co_name != "__del__":
            frame = frame.f_back
        if frame is None:
            tried.add(place)
            raise KeyboardInterrupt

with client_node("script") as node, ros2_control(node.context, robot, np.zeros(5)) as controllers:
    arm = RosArm(node, robot, TRAJECTORY, timeout=100.0)
    service = ServiceCaller(node, ListParameters, "controller_manager/list_parameters")
    sent = 0
    # A move that meets no new place is cancelled, which leads through more.
    controllers.on_update = lambda: len(controllers.commands) > sent + 5 and arm.cancel()
    while True:
        move, sent = gentle_move(robot, controllers.q, np.eye(5)[0], 0.01), len(controllers.commands)
        try:
            sys.setprofile(interrupt_somewhere_new)
            service.call(timeout=100.0)
            arm.follow(move)
        except KeyboardInterrupt:
            pass
        except CancelledError:
            sys.setprofile(None)
            break
        service.call(timeout=100.0)
        deadline = time.monotonic() + 30
        while controllers.is_moving:
            assert time.monotonic() < deadline, "the arm was left moving"
            time.sleep(0.005)
    assert node.failure is None, node.failure
print(len(tried), len(controllers.goals))
"""


def test_an_interrupt_anywhere_in_a_ros_call_neither_hangs_nor_leaves_the_arm_moving(tmp_path):
    with ros_graph(tmp_path):
        command = [sys.executable, "-c", INTERRUPTED_MOVES]
        done = subprocess.run(command, cwd=REPOSITORY / "test", capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    places, goals = map(int, done.stdout.split())
    assert places > goals > 10


def test_an_error_in_any_piece_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("ROBOT_KINEMATICS_THREADS", "4")
    for bad in range(4):

        def work(rows, bad=bad):
            time.sleep(0.01)
            return 1 / (rows.start - bad)

        with pytest.raises(ZeroDivisionError):
            in_pieces(work, 4, 1000)


def test_trials_leave_a_signal_handler_of_the_program_in_place():
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        seen = [signal.getsignal(signal.SIGTERM) for _ in in_parallel(abs, [(1,), (2,)], 2)]
    finally:
        signal.signal(signal.SIGTERM, before)
    assert seen == [signal.SIG_IGN] * 2
