"""A Niryo One's TCP server on loopback, in both protocols, with faults to order."""

import json
import queue
import socket
import struct
import threading
import time
import warnings
from contextlib import suppress

from scipy.spatial.transform import Rotation

from stand_ins.niryo_robot import NiryoRobot, RefusalError

REFUSAL = "Controller failed: joint 2, blocked\nTry again"
POSE_KEYS = ("x", "y", "z", "roll", "pitch", "yaw")


class NiryoServer:
    """Serves one client at a time, and sends each answer to whoever is connected when it is ready.

    `tamper(name, answer)`, if set, gets each answer and sends what it likes with `send`.
    `refuses(name)`, if set, picks the requests that are answered KO.
    """

    def __init__(self, world):
        self.robot = NiryoRobot(world, self.firmware)
        self.requests, self.tamper, self.refuses = [], None, None
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._client, self._waiting = None, queue.Queue()
        self._threads = [threading.Thread(target=loop, daemon=True) for loop in (self._listen, self._execute)]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.robot.run.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self.hang_up()
        self._waiting.put(None)
        for thread in self._threads:
            thread.join()
        self._listener.close()

    def send(self, *pieces, pause=0.02):
        for index, piece in enumerate(pieces):
            time.sleep(pause if index else 0)
            with suppress(OSError):
                self._client.sendall(piece)

    def hang_up(self, how=socket.SHUT_RDWR):
        with suppress(OSError, AttributeError):
            self._client.shutdown(how)

    def finish(self):
        """Wait until every request that has come is answered."""
        self._waiting.join()

    def _listen(self):
        with suppress(OSError):
            while True:
                self._client, _ = self._listener.accept()
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with self._client, suppress(OSError, ValueError):
                    while request := self.read(self._client):
                        self._waiting.put(request)

    def _execute(self):
        while request := self._waiting.get():
            name, answer = self.answer(request)
            if self.tamper:
                self.tamper(name, answer)
            else:
                self.send(answer)
            self._waiting.task_done()

    def perform(self, name, arguments, commands):
        self.requests.append((name, *arguments))
        if self.refuses and self.refuses(name):
            raise RefusalError(REFUSAL)
        robot = self.robot
        shared = {
            "GET_JOINTS": robot.joints,
            "GET_POSE": robot.reported_pose,
            "GET_HARDWARE_STATUS": robot.status,
            "GET_LEARNING_MODE": lambda: [robot.learning],
            "CALIBRATE": lambda mode: {"AUTO": robot.calibrate}[mode](),
            "SET_LEARNING_MODE": lambda on: robot.set_learning({"TRUE": True, "FALSE": False}[on]),
            "SET_ARM_MAX_VELOCITY": robot.set_percent,
            "MOVE_JOINTS": robot.move,
        }
        return {**shared, **commands}[name](*arguments) or []

    def tool_commands(self, *names):
        return {name: lambda *arguments, name=name: self.robot.act(name, *arguments) for name in names}


class StockServer(NiryoServer):
    firmware = "stock"

    def read(self, client):
        return client.recv(512)

    def answer(self, request):
        name, *rest = request.decode("latin-1").split(":")
        if len(rest) > 1:
            return "", request + b":KO,Incorrect command format."
        arguments = [int(word) if word.isdigit() else word for part in rest for word in part.split(",")]
        commands = {
            "CHANGE_TOOL": lambda tool: setattr(self.robot, "tool", tool),
            **self.tool_commands(
                "OPEN_GRIPPER", "CLOSE_GRIPPER", "PULL_AIR_VACUUM_PUMP", "PUSH_AIR_VACUUM_PUMP"
            ),
            **self.tool_commands(*(f"{verb}_ELECTROMAGNET" for verb in ("SETUP", "ACTIVATE", "DEACTIVATE"))),
        }
        try:
            values = self.perform(name, arguments, commands)
            if name == "GET_HARDWARE_STATUS":
                values[4] = int(values[4])
            text = ",".join(["OK", *map(str, values)])
        except KeyError:
            text = ' KO,"Unknown command"'
        except RefusalError as refusal:
            text = f'KO,"{refusal}"'
        except (TypeError, ValueError) as error:
            text = f"KO,An error occured while executing the last command. Error: {error}"
        return name, f"{name}:{text}".encode()


class NedServer(NiryoServer):
    """`software` is the version of ned_ros, which decides how poses and its solvers are spoken of."""

    firmware, software = "ned_ros", (4, 1, 1)

    def read(self, client):
        size = client.recv(2, socket.MSG_WAITALL)
        return len(size) == 2 and json.loads(client.recv(struct.unpack("<H", size)[0], socket.MSG_WAITALL))

    def answer(self, request):
        name, robot = request["command"], self.robot
        commands = {
            "GET_POSE": lambda: self._turned(robot.reported_pose()),
            "FORWARD_KINEMATICS": self._forward,
            "INVERSE_KINEMATICS": self._inverse,
            "UPDATE_TOOL": lambda: setattr(robot, "tool", robot.mounted),
            "GET_CURRENT_TOOL_ID": lambda: [robot.tool],
            "SETUP_ELECTROMAGNET": lambda pin: setattr(robot, "tool", "ELECTROMAGNET_1"),
            **self.tool_commands("GRASP_WITH_TOOL", "RELEASE_WITH_TOOL"),
            **self.tool_commands("ACTIVATE_ELECTROMAGNET", "DEACTIVATE_ELECTROMAGNET"),
        }
        try:
            values = self.perform(name, request["param_list"], commands)
            values = [str(value) if isinstance(value, bool) else value for value in values]
            return name, frame(status="OK", command=name, list_ret_param=values, payload_size=0)
        except RefusalError as refusal:
            return name, frame(status="KO", command=name, list_ret_param=[], message=str(refusal))
        except KeyError:
            return name, frame(status="KO", command="", list_ret_param=[], message="Unknown command")

    def _forward(self, *arguments):
        pose = self._turned(self.robot.pose(self._numbers(arguments, lambda joints: [*joints.values()])))
        return [self._worded(POSE_KEYS, [round(x, 3) for x in pose[:3]] + pose[3:])]

    def _inverse(self, *arguments):
        pose = self._numbers(arguments, lambda pose: [pose[key] for key in POSE_KEYS])
        return [self._worded([f"joint_{n}" for n in range(6)], self.robot.solve(*self._turned(pose)))]

    def _numbers(self, arguments, from_dictionary):
        count = 6 if self.software < (5, 5) else 1
        if len(arguments) != count:
            raise RefusalError(f"[{count}] parameters expected but {len(arguments)} given")
        return arguments if count == 6 else from_dictionary(*arguments)

    def _worded(self, keys, values):
        if self.software < (5, 5):
            return values
        return dict(zip(keys, values, strict=True), metadata={"version": 1})

    def _turned(self, pose):
        if self.software[:2] != (5, 5):
            return pose
        turn = Rotation.from_euler("xyz", [180, -90, 0], degrees=True)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Gimbal lock")
            return [*pose[:3], *(Rotation.from_euler("xyz", pose[3:]) * turn).as_euler("xyz").tolist()]


def frame(**fields):
    text = json.dumps(fields).encode()
    return struct.pack("<H", len(text)) + text
