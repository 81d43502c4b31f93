"""The launch files under ROS's own tools. They run where those are installed, as under `colcon test`."""

import shutil
import subprocess

import pytest
from support import REPOSITORY

if not shutil.which("ros2"):
    pytest.skip("needs the ros2 command, which ROS 2 from pip lacks", allow_module_level=True)
if subprocess.run(["ros2", "pkg", "executables", "robot_kinematics"], capture_output=True).stdout == b"":
    pytest.skip("needs robot_kinematics built with colcon and sourced", allow_module_level=True)

from robot_kinematics.srv import ForwardKinematics

from robot_kinematics.ros.scenarios import SCENARIOS


def launch(ros, scenario, *arguments):
    return ros.processes.start(
        "launch", ["ros2", "launch", "robot_kinematics", f"{scenario}.launch.py", *arguments]
    )


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_node_starts_in_the_namespace_and_ends_cleanly(ros, scenario):
    launch(ros, scenario, "namespace:=left")
    wanted = {(node.name, "/left") for node in SCENARIOS[scenario].plan({}).nodes}
    ros.wait_until(lambda: wanted <= set(ros.node.get_node_names_and_namespaces()))
    uses_joint_states = scenario != "kinematics"
    ros.wait_until(lambda: ros.call(ForwardKinematics, "left/kinematics/fk").success == uses_joint_states)
    assert ros.end("launch") == 0
    assert ros.log("launch").count("process has finished cleanly") == len(wanted)


@pytest.mark.parametrize(
    ("argument", "words"), [("robot:=no_such_arm", "no_such_arm"), ("namespace:=1a", "no ROS name")]
)
def test_a_refused_parameter_or_argument_fails_the_launch(ros, argument, words):
    launch(ros, "kinematics", argument)
    assert ros.end("launch", None) != 0
    assert words in ros.log("launch")


def test_a_xacro_file_whose_text_looks_like_yaml_answers_ros2_service_call(ros, tmp_path):
    file = tmp_path / "note: arm.urdf.xacro"
    file.write_text(
        (REPOSITORY / "urdf" / "niryo_one.urdf").read_text().replace("</robot>", "<!-- note: x --></robot>")
    )
    launch(ros, "kinematics", f"robot:={file}", "tip:=tool_link")
    ros.call(ForwardKinematics, "kinematics/fk")
    call = ["ros2", "service", "call", "/kinematics/fk", "robot_kinematics/srv/ForwardKinematics"]
    done = subprocess.run(
        [*call, "{joints: [0, 0, 0, 0, 0, 0]}"], capture_output=True, text=True, timeout=120
    )
    assert "success=True" in done.stdout
    assert "x=0.245" in done.stdout
