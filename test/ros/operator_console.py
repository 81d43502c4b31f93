"""A person at a host: a line of JSON in for each request, and a line out for its answer."""

import json
import sys
from contextlib import ExitStack

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from robot_kinematics.action import Task
from sensor_msgs.msg import Image

from robot_kinematics import load_robot
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.clients.vision.camera import COLOUR_TOPIC, PREFIXES, RosCamera
from robot_kinematics.ros.clients.vision.perception import RosPerception
from robot_kinematics.ros.runtime.calls import ActionCaller, ServiceCaller
from robot_kinematics.ros.runtime.node import client_node

PATIENCE = 120.0


class Console:
    def __init__(self, node, nodes):
        self._nodes = nodes
        self._arm = RosArm(node, load_robot("rx200"), timeout=PATIENCE)
        self._sight = RosPerception(node, PATIENCE)
        self._node = node
        self._planner = ActionCaller(node, Task, "planner/task")
        self._parameters = ServiceCaller(node, SetParameters, "arm/set_parameters")
        self.status, self.reset, self.wait = self._arm.status, self._arm.reset, self._arm.wait

    def joints(self):
        return self._arm.joints().tolist()

    def is_calibrated(self):
        return self._sight.calibrated

    def detect(self):
        return [(block.colour, block.notes) for block in self._sight.detect()]

    def open_viewers(self):
        """Watch as the station does, and in another DDS participant as a best-effort image viewer does."""
        self._camera = RosCamera(self._node, timeout=PATIENCE)
        viewer = self._nodes.enter_context(client_node("viewer"))
        viewer.create_subscription(
            Image, f"{PREFIXES[0]}/{COLOUR_TOPIC}", lambda _: None, qos_profile_sensor_data
        )

    def view(self):
        return "colour" if self._camera.capture().depth is None else "colour and depth"

    def set_speed(self, speed):
        request = SetParameters.Request(parameters=[Parameter("speed", value=speed).to_parameter_msg()])
        return self._parameters.call(request, PATIENCE).results[0].successful

    def start(self, task):
        self._goal = self._planner.send(Task.Goal(task=task), timeout=PATIENCE)

    def result(self):
        result = self._goal.result(PATIENCE)
        return result.success, "; ".join([result.message, *result.skipped])


if __name__ == "__main__":
    with client_node(sys.argv[1]) as node, ExitStack() as nodes:
        console = Console(node, nodes)
        for line in sys.stdin:
            request, *arguments = json.loads(line)
            print("answer", json.dumps(getattr(console, request)(*arguments)), flush=True)
