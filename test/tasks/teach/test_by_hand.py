import math

import numpy as np
import pytest
from support import REPOSITORY

import robot_kinematics as rk
from robot_kinematics.errors import InputError
from robot_kinematics.tasks.definition import TaskRequest
from robot_kinematics.tasks.teach.recording import Teacher, load_recording
from robot_kinematics.workcell.blocks import Scene

SAMPLE = REPOSITORY / "test" / "formats" / "recording_v1.yaml"
LEFT, RIGHT, SPARE = (-0.1, 0.225), (0.1, 0.225), (0.25, 0.075)


@pytest.fixture
def bare():
    return rk.simulate("armlab", Scene(), camera=False)


def test_pick_at_a_pixel_and_place_at_a_pixel_or_a_point(armlab):
    simulation = armlab(("small", "red", *LEFT, 0.5), ("large", "blue", *RIGHT))
    pixels = simulation.sight.camera.true_calibration.pixel_from_world([(*LEFT, 0.025), (*RIGHT, 0.038)])
    lifted = simulation.run(TaskRequest("pick", pixel=pixels[0] + 3))
    assert lifted.blocks[0].position[2] > 0.05
    assert "already hold the small red cube" in simulation.run(TaskRequest("pick", point=RIGHT)).message
    stacked = simulation.run(TaskRequest("place", pixel=pixels[1] - 5))
    assert math.dist(stacked.blocks[0].position, (*RIGHT, 0.0505)) < 0.002
    assert simulation.run(TaskRequest("pick", point=(*RIGHT, 0.06))).success
    block = simulation.run(TaskRequest("place", point=SPARE, yaw=0.3)).blocks[0]
    assert math.dist(block.position, (*SPARE, 0.0125)) < 0.002
    assert abs(math.remainder(block.yaw - 0.3, math.pi / 2)) < 0.02


def test_what_cannot_be_picked_or_placed_is_refused_and_the_block_is_kept(armlab):
    simulation = armlab(("small", "red", *LEFT), ("large", "blue", *RIGHT))
    assert "no block was seen" in simulation.run(TaskRequest("pick", point=SPARE)).message
    assert "hold nothing" in simulation.run(TaskRequest("place", point=SPARE)).message
    with pytest.raises(InputError, match="outside the image"):
        simulation.run(TaskRequest("pick", pixel=(5000, 0)))
    assert simulation.run(TaskRequest("pick", point=LEFT)).success
    for point, problem in (((0.48, 0.45), "out of reach"), ((0.127, 0.225), "would hit the large blue cube")):
        outcome = simulation.run(TaskRequest("place", point=point))
        assert problem in outcome.message
        assert outcome.blocks[0].position[2] > 0.05


@pytest.mark.parametrize(
    ("request_", "problem"),
    [
        (TaskRequest("towr"), "did you mean 'tower'"),
        (TaskRequest("home", repeat=2), "home takes no repeat"),
        (TaskRequest("pick"), "either a pixel or a point"),
        (TaskRequest("pick", point=(100, 200)), "off the board"),
        (TaskRequest("pick", point=(0.1, math.nan)), "finite"),
        (TaskRequest("move", joints=(0, 0)), "5 numbers"),
        (TaskRequest("move", joints=(0, 0, 90, 0, 0)), "elbow cannot be 90"),
        (TaskRequest("replay", SAMPLE, repeat=0), "repeat is 1 to"),
        (TaskRequest("trajectory", poses=[np.zeros((4, 4))]), "pose 1"),
        (TaskRequest("tiling"), "no velcro pad"),
    ],
)
def test_a_bad_request_is_refused_before_any_move(bare, request_, problem):
    with pytest.raises(InputError, match=problem):
        bare.run(request_)
    assert bare.world.time == 0


@pytest.mark.parametrize("workcell", ["armlab", "tiling"])
def test_home_and_sleep(workcell):
    simulation = rk.simulate(workcell, camera=False)
    for name in ("home", "sleep", "sleep", "home"):
        assert simulation.run(name).success
        np.testing.assert_allclose(simulation.arm.joints(), simulation.arm.robot.named_poses[name], atol=1e-4)


@pytest.mark.parametrize(("workcell", "pose"), [("armlab", "sleep"), ("armlab", "home"), ("tiling", "home")])
def test_an_arm_that_has_sunk_onto_something_while_limp_can_rise_again(workcell, pose):
    simulation = rk.simulate(workcell, Scene(), camera=False)
    simulation.run(pose)
    simulation.arm.set_limp(True)
    simulation.arm.wait(3.0)
    outcome = simulation.run("home")
    assert outcome.success, outcome.message


def test_the_labs_block_swap_ten_times_over(armlab, tmp_path):
    simulation = armlab(("large", "red", *LEFT), ("large", "blue", *RIGHT), camera=False)
    manipulator, cell = simulation.manipulator, simulation.world.workcell
    teacher = Teacher(manipulator)
    for index, (x, y) in enumerate([LEFT, SPARE, RIGHT, LEFT, SPARE, RIGHT]):
        heading = math.atan2(y, x)
        poses = (
            cell.pointing(np.array([x, y, z]), heading, math.pi / 2, heading - math.pi / 2)
            for z in (0.1, 0.025)
        )
        above, at = (manipulator.planner.solve(pose, cell.home) for pose in poses)
        before, after = ("closed", "open") if index % 2 else ("open", "closed")
        for joints, gripper in ((above, before), (at, after), (above, after)):
            teacher.record(joints=joints, gripper=gripper)
    teacher.save(tmp_path / "swap.yaml")
    reds = []

    def note(progress):
        if progress.step.endswith("waypoint 17"):
            reds.append(simulation.world.blocks()[0].position[:2])

    outcome = simulation.run(TaskRequest("replay", tmp_path / "swap.yaml", repeat=10), note)
    assert outcome.success, outcome.message
    np.testing.assert_allclose(reds, [RIGHT, LEFT] * 5, atol=0.003)
    np.testing.assert_allclose(outcome.blocks[1].position, (*RIGHT, 0.019), atol=0.003)


def test_recording_takes_the_arm_as_it_is_and_can_be_edited(bare, tmp_path):
    teacher = Teacher(bare.manipulator)
    teacher.record()
    bare.run("home")
    teacher.limp()
    assert bare.arm.limp
    teacher.hold()
    bare.run("close")
    teacher.record()
    teacher.record(0, [0.1, 0, 0, 0, 0], "open")
    teacher.replace(1, [0.2, 0, 0, 0, 0], "open")
    teacher.delete(0)
    teacher.save(tmp_path / "taught.yaml")
    teacher.clear()
    with pytest.raises(InputError, match="no waypoints"):
        teacher.delete()
    teacher.load(tmp_path / "taught.yaml")
    with pytest.raises(InputError, match="no waypoint 2"):
        teacher.replace(2)
    points = teacher.recording.waypoints
    assert [point.gripper for point in points] == ["open", "closed"]
    np.testing.assert_allclose([point.joints for point in points], [[0.2, 0, 0, 0, 0], [0] * 5], atol=1e-4)


def test_the_sample_recording_opens_only_for_its_own_arm():
    assert [point.gripper for point in load_recording(SAMPLE, rk.load_robot("rx200")).waypoints] == [
        "open",
        "closed",
    ]
    with pytest.raises(InputError, match="niryo_one has other joints"):
        load_recording(SAMPLE, rk.load_robot("niryo_one"))


def test_a_recording_that_would_hit_the_table_never_starts(bare):
    teacher = Teacher(bare.manipulator)
    for joints in ([0, 0, 0, 0, 0], [0, 1.0, 0.5, 0, 0]):
        teacher.record(joints=joints)
    result = bare.run(TaskRequest("replay", recording=teacher.recording)).result
    assert result.message.startswith("from waypoint 0 to 1:")
    assert result.seconds == 0
