"""What cannot be done is refused before the arm moves, with its real cause."""

import numpy as np
import pytest
from support import run_command

import robot_kinematics as rk
from robot_kinematics.files.shipped import CONFIG, URDF
from robot_kinematics.tasks.definition import TaskRequest
from robot_kinematics.workcell.workcell import workcell_for

CUBE = ("large", "red", 0.1, 0.25)
ARMLAB = (CONFIG / "workcells" / "armlab.yaml").read_text()


def test_a_place_that_is_refused_leaves_the_arm_and_its_load_where_they_were(armlab):
    simulation = armlab(CUBE)
    assert "hold nothing" in simulation.run(TaskRequest("place", point=(0.2, 0.2))).message
    assert simulation.run(TaskRequest("pick", point=CUBE[2:])).success
    before = simulation.arm.joints()
    far = simulation.sight.calibration.pixel_from_world([0.47, 0.45, 0.0])
    for request, cause in [
        (TaskRequest("place", point=(0.47, 0.45)), "out of reach"),
        (TaskRequest("place", pixel=far), "out of reach"),
        (TaskRequest("pick", point=(0.2, 0.2)), "already hold"),
    ]:
        result = simulation.run(request).result
        assert (cause in result.message, result.seconds) == (True, 0), result.message
    # This one shows only once the arm has risen to look.
    with pytest.raises(rk.InputError, match="outside the image"):
        simulation.run(TaskRequest("place", pixel=(-5, -5)))
    np.testing.assert_allclose(simulation.arm.joints(), before, atol=0.01)


def test_fingers_that_jam_are_not_taken_to_have_let_go(armlab, monkeypatch):
    simulation = armlab(CUBE)
    simulation.manipulator.pick(CUBE[2:])
    monkeypatch.setattr(simulation.arm, "grip", lambda _: rk.Grip(0.038, stalled=True))
    assert "did not open" in simulation.run("open").message
    assert simulation.manipulator.held


def test_a_grasp_that_is_blocked_names_what_blocks_it(armlab):
    simulation = armlab(CUBE, ("large", "blue", 0.152, 0.25), ("large", "green", 0.1, 0.302))
    with pytest.raises(rk.MotionError, match="finger.* would hit the large .* cube at"):
        simulation.manipulator.pick(CUBE[2:], yaw=0.6)


@pytest.mark.parametrize("task", ["sort", "sleep"])
def test_a_missing_sleep_pose_is_found_before_the_run(tmp_path, task):
    (tmp_path / "arm.yaml").write_text(f"urdf: {URDF / 'rx200.urdf'}\ntip: ee_gripper_link")
    (tmp_path / "cell.yaml").write_text(ARMLAB.replace("robot: rx200", "robot: arm.yaml"))
    simulation = rk.simulate(tmp_path / "cell.yaml", camera=False)
    with pytest.raises(rk.InputError, match="no pose 'sleep'"):
        simulation.run(task)
    assert simulation.world.time == 0


@pytest.mark.parametrize("arguments", [["sort"], ["pick", "--point", 0.1, 0.2]])
def test_a_board_without_cubes_is_named(tmp_path, arguments):
    lines = (CONFIG / "boards" / "armlab.yaml").read_text().splitlines()
    (tmp_path / "board.yaml").write_text("\n".join(line for line in lines if not line.startswith("cubes")))
    (tmp_path / "cell.yaml").write_text(ARMLAB.replace("board: armlab", "board: board.yaml"))
    done = run_command("task", *arguments, "--workcell", tmp_path / "cell.yaml", expect=2)
    assert "gives no size for small and large cubes" in done.stderr


def test_whatever_is_unchecked_is_said_before_the_first_move(tmp_path, caplog):
    text = (URDF / "rx200.urdf").read_text().replace('name="rx200"', 'name="mine"')
    start = text.index("<geometry>", text.index("<collision>"))
    mesh = '<geometry><mesh filename="package://absent/base.stl"/>'
    (tmp_path / "mine.urdf").write_text(text[:start] + mesh + text[text.index("</geometry>", start) :])
    simulation = rk.simulate(workcell_for(rk.load_robot(tmp_path / "mine.urdf", tip="ee_gripper_link")))
    steps = []
    result = simulation.run(TaskRequest("move", joints=[0.2, 0, 0, 0, 0]), steps.append).result
    said = " ".join(step.step for step in steps if step.seconds == 0)
    for words in ("mesh", "base_link", "no workcell"):
        assert all(words in text for text in (said, caplog.text, result.evidence))
    assert [rk.simulate(name, camera=False).manipulator.unchecked for name in ("tiling", "armlab")] == [
        [],
        [],
    ]
