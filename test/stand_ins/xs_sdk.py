"""Interbotix's `xs_sdk` for an RX200. Like the real one, it checks nothing and acknowledges nothing."""

import multiprocessing
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
from interbotix_xs_msgs.msg import JointGroupCommand, JointSingleCommand
from interbotix_xs_msgs.srv import RegisterValues, RobotInfo, TorqueEnable
from sensor_msgs.msg import JointState

from robot_kinematics.ros.messages.conversions import time_to_msg
from robot_kinematics.ros.publishers.simulation_state import SimulationPublisher
from robot_kinematics.ros.runtime.node import Node, ros_context, spinning
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.scene import load_scene
from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.workcell import load_workcell

PERIOD = 0.02
ENCODER_STEP = 2 * np.pi / 4096
MOTOR_IDS = {
    "waist": 1,
    "shoulder": 2,
    "shoulder_shadow": 3,
    "elbow": 4,
    "wrist_angle": 5,
    "wrist_rotate": 6,
    "gripper": 7,
}
# What a failed read of the bus gives: each servo's raw 0, and the fingers' travel at that angle.
UNREAD, UNREAD_FINGER = float(np.float32(-np.pi)), 0.019494


@contextmanager
def xs_sdk(context, world, publishes_truth=False):
    with spinning(XsSdk(context, world, publishes_truth)) as node:
        yield node
    assert node.failure is None


@contextmanager
def xs_sdk_process(domain_id, scene_file):
    """Run it on ArmLab's table in a process of its own, where no pause of the test's can silence it.

    What it recorded, and the true `blocks`, are in the result once the block has ended.
    """
    spawning = multiprocessing.get_context("spawn")
    ours, theirs = spawning.Pipe()
    process = spawning.Process(target=_serve, args=(domain_id, scene_file, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        ours.recv()
        yield (record := SimpleNamespace())
        ours.send("end")
        vars(record).update(ours.recv())
    finally:
        ours.close()
        process.join()


def _serve(domain_id, scene_file, pipe):
    cell = load_workcell("armlab")
    world = World(cell, load_scene(scene_file, cell))
    with ros_context(domain_id=domain_id) as context, xs_sdk(context, world, publishes_truth=True) as sdk:
        pipe.send("ready")
        pipe.recv()
    kept = ("unsafe", "torque_requests", "pwm", "registers")
    pipe.send({"blocks": world.blocks(), **{name: getattr(sdk, name) for name in kept}})


class XsSdk(Node):
    """`commands` holds the true joints and the target of each command, and `unsafe` what was wrong.

    `tamper(message)`, if set, returns the joint states to publish in its place. `is_deaf` drops commands, and
    `bus_fails` fails every read of the motors. A motor with a `Hardware_Error_Status` cannot be read either.
    The joint states bear the simulator's time, which on a busy computer falls behind.
    """

    def __init__(self, context, world, publishes_truth):
        super().__init__("xs_sdk", context=context)
        self.world, self.robot, self.fingers = world, world.workcell.robot, world.workcell.tool
        self.commands, self.unsafe, self.torque_requests = [], [], []
        self.tamper, self.is_deaf, self.ignores_writes = None, False, False
        # The second is how the maker's own simulator answers.
        self.bus_fails = self.keeps_only_the_profile = False
        self.pwm, self.profile_type = 0.0, "time"
        # Below 1 it runs in slow motion, so that a busy machine's delays count for less.
        self.pace = 1.0
        self.groups = {"arm": list(self.robot.joint_names), "all": [*self.robot.joint_names, "gripper"]}
        usual = {
            "Profile_Velocity": 2000,
            "Profile_Acceleration": 300,
            "Torque_Enable": 1,
            "Hardware_Error_Status": 0,
        }
        self.registers = {motor: dict(usual) for motor in MOTOR_IDS}
        self._setpoint = self._target = world.joints()
        self._time_left, self._stepped_at = 0.0, time.monotonic()
        self._epoch = time.time()
        self._truth = SimulationPublisher(self, SimulatedDriver(world)) if publishes_truth else None
        self._states = self.create_publisher(JointState, "rx200/joint_states", 10)
        self.create_subscription(JointGroupCommand, "rx200/commands/joint_group", self._on_group, 10)
        self.create_subscription(JointSingleCommand, "rx200/commands/joint_single", self._on_single, 10)
        self._offered = []
        self.offer_services()
        self._timer = self.create_timer(PERIOD, self._step)

    def offer_services(self):
        self._offered = self._offered or [
            self.create_service(RobotInfo, "rx200/get_robot_info", self._on_info),
            self.create_service(RegisterValues, "rx200/get_motor_registers", self._on_get),
            self.create_service(RegisterValues, "rx200/set_motor_registers", self._on_set),
            self.create_service(TorqueEnable, "rx200/torque_enable", self._on_torque),
        ]

    def withdraw_services(self):
        while self._offered:
            self.destroy_service(self._offered.pop())

    def gap(self):
        return self.fingers.gap(self.world.joint_values()[self.fingers.joint])

    def _motors(self, request):
        return self.groups[request.name] if request.cmd_type == "group" else [request.name]

    def _written(self, request):
        """The shadow listens to the shoulder's id as well as its own."""
        motors = self._motors(request)
        return motors + ["shoulder_shadow"] * ("shoulder" in motors)

    def _on_info(self, request, response):
        if request.name == "shoulder_shadow":
            self.unsafe.append("get_robot_info of a motor that is no joint, which crashes xs_sdk")
        response.joint_ids = [MOTOR_IDS[motor] for motor in self._motors(request)]
        response.mode = "pwm" if request.name == "gripper" else "position"
        response.profile_type = self.profile_type
        response.joint_names = [name.replace("gripper", "left_finger") for name in self._motors(request)]
        return response

    def _on_get(self, request, response):
        is_kept = request.reg.startswith("Profile") or not self.keeps_only_the_profile
        for motor in self._motors(request) if is_kept else []:
            if self.bus_fails or self.registers[motor]["Hardware_Error_Status"]:
                break
            response.values.append(self.registers[motor][request.reg])
        return response

    def _on_set(self, request, response):
        for motor in [] if self.ignores_writes else self._written(request):
            self.registers[motor][request.reg] = request.value
        return response

    def _on_torque(self, request, response):
        self.torque_requests.append(request.enable)
        for motor in self._written(request):
            self.registers[motor]["Torque_Enable"] = int(request.enable)
        if request.name != "gripper":
            self.world.servos.set_limp(not request.enable)
            self._setpoint = self._target = self.world.joints()
        return response

    def _on_group(self, message):
        if self.is_deaf:
            return
        q, target = self.world.joints(), np.array(message.cmd, dtype=float)
        seconds = self.registers["waist"]["Profile_Velocity"] / 1000
        self.commands.append((q, target))
        if message.name != "arm" or target.shape != q.shape:
            self.unsafe.append(f"a malformed command: {message}")
        elif not ((self.robot.lower - 1e-6 <= target) & (target <= self.robot.upper + 1e-6)).all():
            self.unsafe.append(f"out of limits: {target}")
        elif not seconds:
            self.unsafe.append("a command with no time profile")
        elif (np.abs(target - q) > self.robot.max_speed * seconds + 0.1).any():
            self.unsafe.append(f"too far for {seconds} s: from {q} to {target}")
        else:
            self._target, self._time_left = target, seconds

    def _on_single(self, message):
        if message.name != "gripper" or not abs(message.cmd) <= 350:
            self.unsafe.append(f"a bad gripper command: {message}")
        elif not self.is_deaf and message.cmd != self.pwm:
            # Aiming past the end of travel would squeeze, which a motor that is off does not.
            at_rest = max(self.gap(), self.fingers.min_gap)
            self.world.servos.aim_fingers(at_rest if message.cmd == 0 else 1.0 if message.cmd > 0 else 0.0)
            self.pwm = message.cmd

    def _step(self):
        before, self._stepped_at = self._stepped_at, time.monotonic()
        seconds = min(self._stepped_at - before, 5 * PERIOD) * self.pace
        step = (self._target - self._setpoint) * seconds / max(self._time_left, seconds)
        self._setpoint, self._time_left = self._setpoint + step, self._time_left - seconds
        self.world.servos.aim(self._setpoint, step / seconds)
        self.world.step(seconds)
        finger = self.world.joint_values()["left_finger"]
        message = JointState(
            name=[*self.groups["all"], "left_finger", "right_finger"],
            position=[*(np.round(self.world.joints() / ENCODER_STEP) * ENCODER_STEP), 0.0, finger, -finger],
        )
        if self.bus_fails:
            message.position = [UNREAD] * len(self.groups["all"]) + [UNREAD_FINGER, -UNREAD_FINGER]
        message.header.stamp = time_to_msg(self._epoch + self.world.time)
        for state in self.tamper(message) if self.tamper else [message]:
            self._states.publish(state)
        if self._truth:
            self._truth.publish(self.get_clock().now().to_msg())
        if time.monotonic() - self._stepped_at > PERIOD / 2:
            # Steps back to back let only one command in between each, and the rest would queue up.
            self._timer.reset()
