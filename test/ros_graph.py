"""What a test of nodes needs: start them, talk to them, and check that they end cleanly."""

import signal
import time
from contextlib import contextmanager

from support import require

from robot_kinematics.errors import RobotKinematicsError
from robot_kinematics.ros.runtime.isolation import private_domain
from robot_kinematics.ros.runtime.processes import Processes, node_command
from robot_kinematics.ros.scenarios import NodeSpec, find_scenario

PATIENCE = 120.0


@contextmanager
def ros_graph(logs):
    require("rclpy")
    require("robot_kinematics.srv")
    from robot_kinematics.ros.runtime.node import client_node

    with private_domain() as domain, client_node("test", domain_id=domain) as node:
        graph = RosGraph(node, Processes(logs))
        try:
            yield graph
        finally:
            graph.processes.stop()
            for name in graph.processes.children:
                print(f"--- {name}\n{graph.log(name)}")
        if node.failure:
            raise node.failure
        for name, child in graph.processes.children.items():
            assert "Traceback" not in graph.log(name), graph.log(name)
            assert child.returncode == 0, f"{name} ended with {child.returncode}\n{graph.log(name)}"


class RosGraph:
    """`node` is the test's own, and already spins. Every wait fails at once if a node has died."""

    def __init__(self, node, processes):
        self.node, self.processes = node, processes
        self._callers = {}

    def start(self, name, namespace="", **parameters):
        """Start one node. It is known as `name`, or as `namespace.name`."""
        command = node_command(NodeSpec(name, parameters), namespace)
        return self.processes.start(f"{namespace}.{name}".lstrip("."), command)

    def up(self, scenario, without=(), **arguments):
        """Start a scenario's nodes, but for those named in `without`."""
        plan = find_scenario(scenario).plan(arguments)
        for node in plan.nodes:
            if node.name not in without:
                self.start(node.name, plan.namespace.strip("/"), **node.parameters)

    def end(self, name, how=signal.SIGINT):
        """Signal a node, or with None wait for it to end by itself. Return its exit code."""
        child = self.processes.children.pop(name)
        try:
            if how:
                child.send_signal(how)
            code = child.wait(PATIENCE)
        finally:
            child.kill()
        assert "Traceback" not in self.log(name), self.log(name)
        return code

    def log(self, name):
        return self.processes.log(name)

    def wait_until(self, condition, timeout=PATIENCE):
        """Return the first true value of `condition()`."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            try:
                self.processes.check()
            except RobotKinematicsError as error:
                raise AssertionError(str(error)) from None
            assert time.monotonic() < deadline, f"still false after {timeout} s"
            time.sleep(0.02)
        return value

    def call(self, service_type, name, /, **fields):
        from robot_kinematics.ros.runtime.calls import ServiceCaller

        return self._ready(ServiceCaller, service_type, name).call(service_type.Request(**fields), PATIENCE)

    def send(self, action_type, name, on_feedback=None, **fields):
        """Return a `RunningGoal`, with `result(timeout)`, `cancel()` and `status`."""
        from robot_kinematics.ros.runtime.calls import ActionCaller

        caller = self._ready(ActionCaller, action_type, name)
        return caller.send(action_type.Goal(**fields), on_feedback, PATIENCE)

    def listen(self, message_type, topic, qos=100):
        """Return a list that grows as messages come. For a latched topic pass `qos=LATCHED`."""
        messages = []
        self.node.create_subscription(message_type, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, message_type, topic, qos=10):
        """Return a publisher, once something subscribes."""
        publisher = self.node.create_publisher(message_type, topic, qos)
        self.wait_until(publisher.get_subscription_count)
        return publisher

    def set_parameter(self, node, name, value):
        """Return the result, with `successful` and `reason`."""
        from rcl_interfaces.srv import SetParameters
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    def _ready(self, kind, interface, name):
        if name not in self._callers:
            self._callers[name] = kind(self.node, interface, name)
        self.wait_until(self._callers[name].is_ready)
        return self._callers[name]
