import math

import numpy as np
import pytest
from support import REPOSITORY

import robot_kinematics as rk
from robot_kinematics.errors import InputError
from robot_kinematics.simulation.render.animation import Trace
from robot_kinematics.tasks.definition import TaskRequest
from robot_kinematics.tasks.teach.pose_files import load_poses
from robot_kinematics.tasks.tiling.job import Nudge, plan_tiling
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.tasks.tiling.table import tiling_scene
from robot_kinematics.workcell.workcell import load_workcell

FORMATS = REPOSITORY / "test" / "formats"
LAB_PLACES = [(0.245, 0.085), (0.211, 0.085), (0.245, 0.051), (0.211, 0.051)]
HEADER = "x,y,z,roll,pitch,yaw"


def run_layout(file, robot=None):
    simulation = rk.simulate(load_workcell("tiling", robot), tiling_scene(load_layout(file)))
    trace = Trace(simulation.world)
    return simulation.run(TaskRequest("tiling", file)), trace


def written(tmp_path, text, name="layout.yaml"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize("robot", ["niryo_one", "niryo_one_v1"])
def test_the_lab_job_is_exact_and_never_flips_the_wrist(robot):
    outcome, trace = run_layout(None, rk.load_robot(robot))
    assert outcome.success, outcome.message
    for block, place in zip(outcome.blocks, LAB_PLACES, strict=True):
        assert math.dist(block.position, (*place, 0.0165)) < 5e-4
        assert abs(math.remainder(block.yaw, math.pi / 2)) < math.radians(1)
    assert np.abs(trace.joints[:, 3]).max() < 1e-3
    assert np.abs(trace.joints[[0, -1]]).max() < 1e-3


def test_the_plan_has_the_labs_24_poses(reference):
    simulation = rk.simulate("tiling")
    moves = plan_tiling(simulation.manipulator, load_layout(), Nudge())
    poses = np.array([step.waypoint.target for move in moves for step in move.steps][:-1]).reshape(4, 6, 4, 4)
    turned, straight = (
        rk.make_pose(rpy=entry["tool_link_rpy"]) for entry in reference["niryo_one"]["velcro_orientations"]
    )
    for block, wanted in zip(poses, (straight, turned, straight, turned), strict=True):
        np.testing.assert_allclose(block[:, :3, :3], [wanted[:3, :3]] * 6, atol=1e-12)
    np.testing.assert_allclose(poses[:, 1, 2, 3], 0.033 * np.array([4, 3, 2, 1]) + 0.004)
    assert np.sign(poses[:, 3, :2, 3] - poses[:, 4, :2, 3]).tolist() == [[0, 0], [-1, 0], [1, -1], [-1, -1]]
    for move in moves[:-1]:
        last = simulation.world.workcell.tip_pose(
            move.trajectory.at(move.trajectory.duration - np.array([0.3, 0]))
        )
        assert math.dist(*last[:, :3, 3]) < 0.3 * 0.03


@pytest.mark.parametrize(
    "text",
    [
        (FORMATS / "tiling_layout_v1.yaml").read_text(),
        # Joint 5 changes sign on the way down to these.
        "stack: {xy: [0.1, -0.17]}\nplaces: [[0.19, 0.05], [0.2, 0.0], [0.205, -0.04]]",
        # The last place has a neighbour on each side.
        "places: [[0.25, 0.0], [0.25, 0.068], [0.25, 0.034]]",
    ],
    ids=["grid", "through the singularity", "into a gap"],
)
def test_other_layouts(tmp_path, text):
    outcome, trace = run_layout(written(tmp_path, text))
    assert outcome.success, outcome.message
    assert (np.array(outcome.verdict.placing_errors) < (5e-4, math.radians(1))).all()
    assert np.abs(trace.joints[:, 3]).max() < 0.02


def test_a_block_that_comes_in_sideways_nudges_its_neighbour_home():
    simulation = rk.simulate("tiling")
    world = simulation.world

    def misplace_the_first_block(progress):
        if progress.step == "block 2: down to its place":
            poses = [block.pose for block in world.blocks()]
            poses[0][0, 3] -= 0.007
            world.show({}, poses)

    outcome = simulation.run("tiling", misplace_the_first_block)
    assert 0.001 < outcome.verdict.placing_errors[0][0] < 0.003


def test_an_unreachable_last_place_is_found_before_the_first_move(tmp_path):
    outcome, trace = run_layout(written(tmp_path, "places: [[0.245, 0.085], [0.6, 0]]"))
    assert not outcome.result.success
    assert outcome.message.startswith("block 2, on the way down to its place:")
    assert np.abs(trace.joints).max() < 1e-4


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("places: [[0.2, 0], [0.22, 0]]", "place 1 and place 2 overlap"),
        ("places: [[0.11, -0.18]]", "the stack and place 1 overlap"),
        ("places: []", "1 to 50 places"),
        ("grid: {rows: 0}", "at least 1"),
        ("grid: {rows: 40, columns: 40}", "more than 50"),
        ("grid: {rows: 1}\nplaces: [[0.2, 0]]", "not both"),
        ("block: {width: 32}", "millimetres"),
        ("motion: {sped: 0.5}", "did you mean 'speed'"),
    ],
)
def test_a_bad_layout_is_refused(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        load_layout(written(tmp_path, text))


def test_a_users_poses_move_a_block():
    simulation = rk.simulate("tiling")
    outcome = simulation.run(TaskRequest("trajectory", FORMATS / "poses_v1.csv"))
    assert outcome.success, outcome.message
    assert math.dist(outcome.blocks[0].position, (0.245, 0.085, 0.0165)) < 5e-4


def test_pose_files_take_units_from_their_headings(tmp_path):
    header = "Z (mm);X (mm);Y (mm);roll (deg);pitch (deg);yaw (deg);Move;speed (mm/s);stop"
    text = f"{header}\n100,5;200;0;0;90;0;Linear;30;no"
    (waypoint,) = load_poses(written(tmp_path, text, "poses.csv"))
    np.testing.assert_allclose(
        waypoint.target, rk.make_pose((0.2, 0, 0.1005), rpy=(0, math.pi / 2, 0)), atol=1e-12
    )
    assert (waypoint.straight, waypoint.stop, waypoint.tool_speed) == (True, False, pytest.approx(0.03))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"{HEADER}\n200,0,100,0,0,0", ":2: .*millimetres"),
        (f"{HEADER}\n0.2,0,0.1,0,90,0", ":2: .*degrees"),
        (f"{HEADER}\n0.2,0,nan,0,0,0", ":2: column z"),
        (f"{HEADER},move\n0.2,0,0.1,0,0,0,strait", "did you mean 'straight'"),
        (f"{HEADER},speed\n0.2,0,0.1,0,0,0,0", ":2: column speed"),
    ],
)
def test_a_bad_pose_file_is_refused(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        load_poses(written(tmp_path, text, "poses.csv"))


def test_a_pose_under_the_table_stops_the_whole_file_before_it_starts(tmp_path):
    simulation = rk.simulate("tiling")
    file = written(tmp_path, f"{HEADER}\n0.2,0,0.1,0,pi/2,0\n0.2,0,-0.01,0,pi/2,0", "poses.csv")
    outcome = simulation.run(TaskRequest("trajectory", file))
    assert outcome.message.startswith("pose 2:")
    assert "the table" in outcome.message
    assert np.abs(simulation.arm.joints()).max() < 1e-4
