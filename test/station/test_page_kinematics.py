import numpy as np
import pytest
from support import require

require("rclpy")

import robot_kinematics as rk
from robot_kinematics.ros.clients.health import Health
from robot_kinematics.ros.clients.kinematics import RosKinematics
from robot_kinematics.ros.publishers.robot_state import JointListener

MARKUP = "<img src=x onerror=window.ran=1>{window.ran=1}"


def test_a_typed_goal_lists_every_solution_and_names_the_singularity(bench):
    robot = rk.load_robot("niryo_one")
    with bench.running("kinematics", "Joints Goal Noise") as page:
        assert "Move the arm" not in page.text()
        page.click("Goal")
        for number, (millimetres, degrees) in enumerate(zip((220, 40, 250), (10, 50, 20), strict=True), 1):
            page.type("x y z [mm]", millimetres, number)
            page.type("r p y [deg]", degrees, number)
        page.click("Past limits too")
        goal = rk.make_pose([0.22, 0.04, 0.25], rpy=np.radians([10, 50, 20]))

        def are_all_right():
            rows = np.radians([[float(cell) for cell in row[1:]] for row in page.rows("Solution")])
            return len(rows) == 8 and np.allclose(robot.fk(rows), goal, atol=0.03)

        page.wait(are_all_right)
        page.wait(lambda: page.draws("/base/others/0"))
        within = [row for row in page.rows("Solution") if "limit" not in row[0]]
        assert len(within) == len(robot.ik_all(goal).q) > 0
        page.click("Next solution")
        page.wait(lambda: page.text(".chosen").split("\t") == page.rows("Solution")[1])

        page.type("x y z [mm]", 900)
        page.wait_for_text("reach", ".note.bad")
        page.wait(lambda: not page.rows("Solution") and not page.draws("/base/others/0"))

        page.click("Joints")
        page.click("Back to the start")
        page.type("joint_5", 0)
        page.wait_for_text("wrist singularity")


def test_names_from_a_file_stay_text(bench, tmp_path):
    name = MARKUP.replace("<", "&lt;")
    (tmp_path / "odd.urdf").write_text(f"""<robot name="{name}">
      <link name="base {name}"><visual><geometry><mesh filename="{name}.stl"/></geometry></visual></link>
      <link name="tip {name}"/>
      <joint name="joint {name}" type="continuous">
        <parent link="base {name}"/><child link="tip {name}"/><origin xyz="0 0 0.2"/>
      </joint></robot>""")
    with bench.running("kinematics", "Joints Goal Noise", robot=str(tmp_path / "odd.urdf")) as page:
        for shown in (f"joint {MARKUP}", f"tip {MARKUP} in base {MARKUP}", f"{MARKUP}.stl"):
            page.wait_for_text(shown)
        page.wait_for_text(MARKUP, "#bar-robot")
        assert page.script("return [window.ran, document.querySelector('img[src=x]')]") == [None, None]

        # As for a station on another host than the file.
        (tmp_path / "odd.urdf").unlink()
        kinematics = RosKinematics(bench.ros.node)
        bench.ros.wait_until(kinematics.is_ready)
        served = kinematics.served(None)
        np.testing.assert_allclose(served.robot.fk([1.0])[:3, 3], [0, 0, 0.2], atol=1e-12)


def tip_of_blue_arrow(page):
    """The tool points down, and so does its handle's blue arrow, whose tip is the lowest blue in the view."""
    red, green, blue = page.screenshot()[:, :800].astype(int).transpose(2, 0, 1)
    rows, columns = np.nonzero((blue > 180) & (blue - red > 90) & (blue - green > 40))
    return len(rows) and (int(columns[rows.argmax()]), int(rows.max()) - 8)


def test_a_dragged_goal_moves_the_ghost_and_the_control_node_follows_on_command(bench):
    robot, heard = rk.load_robot("panda"), JointListener(bench.ros.node)
    with bench.running(
        "control",
        "Joints Goal",
        {"The control node": "Joints", "blue ghost": "Joints"},
        tool_offset=[0.0, 0.0, 0.1],
        goal_timeout=0,
    ) as page:
        page.click("Goal")
        bench.ros.wait_until(lambda: heard.values)
        start = robot.fk(heard.joints(robot))[:3, 3]
        page.wait(lambda: float(page.value("x y z [mm]", 3)) == pytest.approx(start[2] * 1000, abs=1))
        x, y = page.wait(lambda: tip_of_blue_arrow(page))
        page.drag((x, y), (x, y + 15), (x, y + 30))
        page.wait(lambda: page.rows("Solution") and float(page.value("x y z [mm]", 3)) < start[2] * 1000 - 30)
        np.testing.assert_allclose(robot.fk(heard.joints(robot))[:3, 3], start, atol=1e-3)

        goal = [float(page.value("x y z [mm]", number)) / 1000 for number in (1, 2, 3)]
        page.click("Move the arm to the ghost")
        page.wait_for_text("has reached the goal", "#bar")
        np.testing.assert_allclose(robot.fk(heard.joints(robot))[:3, 3], goal, atol=2e-3)

        # This node keeps a goal for ever, so a reset would start the arm again if the stop had left it one.
        health = Health(bench.ros.node)
        bench.ros.set_parameter("control", "speed", 0.005)
        page.type("x y z [mm]", 250, 2)
        page.click("Move the arm to the ghost")
        bench.ros.wait_until(lambda: health.of("control").message == "following")
        page.click("STOP")
        page.click("Reset")
        page.wait_for_text("holding", "#bar-state")
        bench.ros.wait_until(lambda: health.of("control").message.startswith("holding"))
        assert robot.fk(heard.joints(robot))[1, 3] < 0.24
