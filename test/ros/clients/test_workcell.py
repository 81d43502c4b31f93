import numpy as np
from support import require

require("rclpy")

from robot_kinematics.files.shipped import shipped_or_file
from robot_kinematics.ros.clients.nodes import RemoteNodes


def test_the_page_learns_the_workcell_without_its_file_and_forgets_it_with_the_arm(ros, tmp_path):
    (file := tmp_path / "bench.yaml").write_text(shipped_or_file("workcell", "tiling").read_text())
    nodes = RemoteNodes(ros.node)
    for name in ("arm", "kinematics"):
        ros.start(name, workcell=str(file))
    ros.wait_until(lambda: nodes.arm.is_ready() and nodes.kinematics.is_ready() and nodes.joints())
    # As for a station on another host.
    file.unlink()
    served = nodes.offer().served
    assert served.workcell.name == "bench"
    assert served.robot is served.workcell.robot
    assert nodes.offer().served is served

    assert ros.end("arm") == 0
    ros.wait_until(lambda: nodes.offer().served.workcell is None)
    q = served.robot.named_poses["home"]
    np.testing.assert_allclose(nodes.offer().served.robot.fk(q), served.robot.fk(q), atol=1e-9)
