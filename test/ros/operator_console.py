"""A person at one of the two hosts: a line of JSON in for each request, and a line out for its answer."""

import json
import sys

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from robot_kinematics.action import Task

from robot_kinematics import load_robot
from robot_kinematics.ros.clients.arm import RosArm
from robot_kinematics.ros.clients.perception import RosPerception
from robot_kinematics.ros.runtime.calls import ActionCaller, ServiceCaller
from robot_kinematics.ros.runtime.node import client_node

PATIENCE = 120.0


class Console:
    def __init__(self, node):
        self._arm, self._sight = RosArm(node, load_robot("rx200"), timeout=PATIENCE), RosPerception(node)
        self._planner = ActionCaller(node, Task, "planner/task")
        self._parameters = ServiceCaller(node, SetParameters, "arm/set_parameters")
        self.status, self.reset, self.wait = self._arm.status, self._arm.reset, self._arm.wait

    def joints(self):
        return self._arm.joints().tolist()

    def is_calibrated(self):
        return self._sight.calibrated

    def set_speed(self, speed):
        request = SetParameters.Request(parameters=[Parameter("speed", value=speed).to_parameter_msg()])
        return self._parameters.call(request, PATIENCE).results[0].successful

    def start(self, task):
        self._goal = self._planner.send(Task.Goal(task=task), timeout=PATIENCE)

    def result(self):
        result = self._goal.result(PATIENCE)
        return result.success, "; ".join([result.message, *result.skipped])


if __name__ == "__main__":
    with client_node(sys.argv[1]) as node:
        console = Console(node)
        for line in sys.stdin:
            request, *arguments = json.loads(line)
            print("answer", json.dumps(getattr(console, request)(*arguments)), flush=True)
