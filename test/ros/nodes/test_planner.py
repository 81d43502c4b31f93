"""The tiling scenario's planner over DDS, judged by the simulator's true state."""

import math
import signal
import time

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from support import require

require("rclpy")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Pose, Quaternion
from robot_kinematics.action import Task
from robot_kinematics.msg import SimulationState
from robot_kinematics.srv import AddObstacle, RemoveObstacle, ResetSimulation, Teach
from ros_graph import PATIENCE
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

import robot_kinematics as rk
from robot_kinematics.kinematics.loading import load_robot
from robot_kinematics.ros.messages.conversions import pose_to_msg, seconds_from_msg, xyz_from_msg
from robot_kinematics.ros.runtime.node import LATCHED
from robot_kinematics.tasks.tiling.layout import load_layout

NIRYO = load_robot("niryo_one")
PLACES = [[0.24, 0.08], [0.20, 0.04]]
Q = [0.3, 0.1, 0.2, 0.0, -0.4, 0.0]
DONE = "nothing is left to lay"
FAR = [2.5, 0.0, 0.0, 0.0, 0.0, 0.0]


class Cell:
    def __init__(self, ros):
        self.ros, self.states = ros, ros.listen(SimulationState, "simulation/state", LATCHED)

    def run(self, task, succeeds=True, on_feedback=None, **fields):
        result = self.ros.send(Task, "planner/task", on_feedback, task=task, **fields).result(120)
        assert result.success == succeeds, result.message
        return result

    def teach(self, command, succeeds=True, **fields):
        response = self.ros.call(Teach, "planner/teach", command=command, **fields)
        assert response.success == succeeds, response.message
        return response

    def joints(self):
        seen = len(self.states)
        self.ros.wait_until(lambda: len(self.states) > seen + 1)
        return np.array(self.states[-1].joints)

    def start_long_move(self):
        start = self.joints()[0]
        goal = self.ros.send(Task, "planner/task", task="move", joints=FAR)
        self.ros.wait_until(lambda: self.states[-1].joints[0] > start + 0.02)
        return goal

    def assert_holds_short_of_the_goal(self):
        time.sleep(0.3)
        held = self.joints()
        time.sleep(0.5)
        assert_allclose(self.joints(), held, atol=2e-3)
        assert held[0] < FAR[0] - 0.1


@pytest.fixture(scope="module")
def cell(shared_ros, tmp_path_factory):
    layout = tmp_path_factory.mktemp("job") / "layout.yaml"
    layout.write_text(yaml.safe_dump({"places": PLACES}))
    shared_ros.up("tiling", without=["kinematics", "uncertainty"], time_scale=0, layout=str(layout))
    return Cell(shared_ros)


def test_a_users_layout_is_tiled_with_feedback_and_markers(cell):
    steps, markers = [], cell.ros.listen(MarkerArray, "planner/markers", LATCHED)
    waypoints = cell.ros.listen(JointTrajectory, "planner/waypoints", LATCHED)
    result = cell.run("tiling", on_feedback=steps.append)
    cell.joints()
    laid = sorted(xyz_from_msg(block.pose.position)[:2].tolist() for block in cell.states[-1].blocks)
    assert_allclose(laid, sorted(PLACES), atol=5e-4)
    assert result.judged
    assert len(result.position_errors) == 2
    assert max(result.position_errors) < 5e-4
    progress = [step.progress for step in steps]
    assert progress == sorted(progress)
    assert any("block 2" in step.step for step in steps)
    assert 0 < steps[-1].seconds <= result.seconds
    cell.ros.wait_until(lambda: markers and all(len(marker.points) > 1 for marker in markers[-1].markers))
    assert [marker.ns for marker in markers[-1].markers] == ["target", "planned_path", "tool_path"]
    reached = NIRYO.fk([point.positions for point in waypoints[-1].points])[:, :2, 3]
    assert len(reached) == 6 * len(PLACES) + 1
    assert np.linalg.norm(reached - PLACES[0], axis=1).min() < 1e-6
    # Last, since each goal clears the markers.
    assert "nothing is left to lay" in cell.run("tiling", succeeds=False).message
    assert cell.ros.call(Trigger, "planner/restock").success
    assert "nothing is left to lay" in cell.run("tiling", succeeds=False).message


def test_tiling_cancelled_at_ten_random_moments_ends_with_four_blocks_in_place(ros):
    ros.up("tiling", without=["kinematics", "uncertainty"], time_scale=6)
    cell, rng = Cell(ros), np.random.default_rng(0)
    clock = ros.listen(Clock, "clock", 1)
    for _ in range(10):
        steps = []
        goal = ros.send(Task, "planner/task", steps.append, task="tiling")
        ros.wait_until(lambda: steps or goal.is_done())  # noqa: B023
        end = seconds_from_msg(clock[-1].clock) + rng.uniform(0.0, 5.0)
        ros.wait_until(lambda: seconds_from_msg(clock[-1].clock) >= end)  # noqa: B023
        goal.cancel()
        result = goal.result(120)
        # A busy computer may let the job finish before all ten have come.
        assert goal.status == GoalStatus.STATUS_CANCELED or result.success or DONE in result.message
    result = ros.send(Task, "planner/task", task="tiling").result(120)
    assert result.success or DONE in result.message, result.message
    cell.joints()
    laid = [xyz_from_msg(block.pose.position) for block in cell.states[-1].blocks]
    assert np.linalg.norm(laid - np.insert(load_layout().places, 2, 0.0165, axis=1), axis=1).max() < 5e-4


def test_a_reset_restocks_and_the_judge_overrules_a_task_that_carried_air(cell, tmp_path):
    assert cell.ros.call(ResetSimulation, "simulation/reset").success
    with rk.connect_arm("niryo_one", timeout=PATIENCE) as arm:
        # A script knows the planner's stack, so only a move that means to can topple it.
        beside, beyond = (rk.make_pose((x, -0.18, 0.045), rpy=(0, math.pi / 2, 0)) for x in (0.2, 0.05))
        arm.move(rk.Waypoint(beside))
        with pytest.raises(rk.MotionError, match="would hit the stack"):
            arm.move(rk.Waypoint(beyond, straight=True))
        arm.follow(arm.plan([rk.Waypoint(beyond, straight=True)], arm.workcell.scene))
        arm.home()
    result = cell.run("tiling", succeeds=False)
    assert result.judged
    assert "mm and" in result.message
    assert max(result.position_errors) > 0.01
    for fields, cause in [({"task": "tilng"}, "did you mean"), ({"file": "absent.yaml"}, "cannot read")]:
        assert cause in cell.ros.call(ResetSimulation, "simulation/reset", **fields).message
    assert cell.ros.call(ResetSimulation, "simulation/reset").success
    cell.run("tiling")


def test_poses_come_in_the_goal_or_from_a_file(cell, tmp_path):
    cell.run("trajectory", poses=[pose_to_msg(NIRYO.fk(Q))])
    assert_allclose(NIRYO.fk(cell.joints()), NIRYO.fk(Q), atol=2e-3)
    (tmp_path / "poses.csv").write_text("x,y,z,roll,pitch,yaw\n0.25,0,0.3,0,0,0\n")
    cell.run("trajectory", file=str(tmp_path / "poses.csv"))
    assert_allclose(NIRYO.fk(cell.joints())[:3, 3], [0.25, 0, 0.3], atol=1e-3)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"task": "tilng"}, "did you mean 'tiling'"),
        ({"task": "tiling", "file": "absent.yaml"}, "cannot read absent.yaml"),
        ({"task": "tiling", "joints": Q}, "takes no joints"),
        ({"task": "move", "joints": Q[:5]}, "6 numbers"),
        ({"task": "move", "joints": [math.nan] * 6}, "finite"),
        ({"task": "trajectory", "poses": [Pose(orientation=Quaternion(w=0.0))]}, "quaternion is zero"),
        (
            {"task": "trajectory", "poses": [pose_to_msg(NIRYO.fk(FAR)), pose_to_msg(2 * NIRYO.fk(Q))]},
            "reach",
        ),
        ({"task": "sort"}, "no board"),
        ({"task": "pick", "yaw": [0.0, 1.0]}, "one angle"),
    ],
)
def test_a_bad_goal_names_its_cause_and_moves_nothing(cell, fields, cause):
    before = cell.joints()
    assert cause in cell.run(succeeds=False, **fields).message
    assert_allclose(cell.joints(), before, atol=1e-3)


def test_what_is_taught_can_be_edited_saved_and_replayed(cell, tmp_path):
    file = str(tmp_path / "taught.yaml")
    cell.run("home")
    cell.teach("record")
    cell.teach("record", joints=FAR)
    assert_allclose(cell.teach("replace", index=1, joints=Q).joints, [0] * 6 + Q, atol=2e-3)
    refused = cell.teach("delete", index=7, succeeds=False)
    assert "no waypoint 7" in refused.message
    assert len(refused.gripper) == 2
    assert "takes no file" in cell.teach("clear", file=file, succeeds=False).message
    cell.teach("save", file=file)
    assert not cell.teach("clear").joints
    assert "no waypoints" in cell.run("replay", succeeds=False).message
    cell.teach("load", file=file)
    cell.run("replay", repeat=2)
    assert_allclose(cell.joints(), Q, atol=2e-3)


def test_a_cancel_and_a_signal_both_hold_the_arm(ros):
    ros.up("tiling", without=["kinematics", "uncertainty"], speed=0.1)
    cell = Cell(ros)
    goal = cell.start_long_move()
    assert "busy (move: " in cell.run("home", succeeds=False).message
    assert "the arm is moving" in ros.call(ResetSimulation, "simulation/reset").message
    goal.cancel()
    assert not goal.result(60).success
    assert goal.status == GoalStatus.STATUS_CANCELED
    cell.assert_holds_short_of_the_goal()
    goal = cell.start_long_move()
    assert ros.end("planner", signal.SIGTERM) == 0
    assert "cancelled" in goal.result(60).message
    cell.assert_holds_short_of_the_goal()


def test_with_no_arm_a_task_times_out_by_name(ros):
    ros.start("planner", timeout=0.5)
    assert "/joint_states" in Cell(ros).run("home", succeeds=False).message


def test_an_obstacle_that_comes_while_the_arm_moves_holds_it_and_the_next_move_goes_round(ros):
    ros.up("tiling", without=["kinematics", "uncertainty"], time_scale=0.5)
    cell, markers = Cell(ros), ros.listen(MarkerArray, "planner/obstacles", LATCHED)
    place = NIRYO.fk([2.0, 0, 0, 0, 0, 0])[:3, 3]
    ball = {"name": "lamp", "shape": "sphere", "size": [0.02], "pose": pose_to_msg(rk.make_pose(place))}
    assert "radius" in ros.call(AddObstacle, "planner/add_obstacle", **ball | {"size": [-1.0]}).message
    goal = cell.start_long_move()
    assert "would hit the lamp" in ros.call(AddObstacle, "planner/add_obstacle", **ball).message
    result = goal.result(PATIENCE)
    assert not result.success and "would hit the lamp" in result.message
    cell.assert_holds_short_of_the_goal()
    assert cell.joints()[0] < 1.8
    ros.wait_until(lambda: [marker.ns for marker in markers[-1].markers] == ["", "lamp"])
    seen = len(cell.states)
    cell.run("move", joints=FAR)
    planner, lamp = rk.Planner(NIRYO), [rk.Obstacle.sphere(0.02, rk.make_pose(place))]
    assert not any(planner.contacts(state.joints[:6], lamp) for state in cell.states[seen:])
    assert not ros.call(RemoveObstacle, "planner/remove_obstacle", name="lump").success
    assert ros.call(RemoveObstacle, "planner/remove_obstacle", name="lamp").success
    ros.wait_until(lambda: len(markers[-1].markers) == 1)
