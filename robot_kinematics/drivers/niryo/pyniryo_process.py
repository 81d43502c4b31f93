"""The child process that runs pyniryo: a line of JSON in for each call, and a line out for its answer.

Run as a script, it imports nothing else of this package.
"""

import ast
import contextlib
import json
import os
import queue
import socket
import sys
import threading
from typing import Any


class _Exchange:
    """Stands between pyniryo and its socket, to mend what it takes for granted of the network."""

    def __init__(self, tcp_client: Any) -> None:
        self._pack, self._receive = tcp_client.dict_to_packet, tcp_client.receive_dict
        self._command = ""
        tcp_client.dict_to_packet, tcp_client.receive_dict = self.pack, self.receive
        # It runs `eval` on what the robot sends.
        tcp_client.eval = ast.literal_eval

    def pack(self, request: dict[str, Any]) -> Any:
        self._command = request["command"]
        return self._pack(request)

    def receive(self, sckt: socket.socket) -> Any:
        """Skip stale answers, each of which pyniryo would take for the one that it waits for."""
        self._socket = sckt
        while (answer := self._receive(self))["command"] not in (self._command, ""):
            pass
        return answer

    def recv(self, size: int) -> bytes:
        """Read whole, since pyniryo fails on a split length, and spins for ever on a closed link."""
        data = self._socket.recv(size, socket.MSG_WAITALL)
        if len(data) < size:
            raise EOFError("the robot closed the link")
        return data


def _read_calls(calls: "queue.SimpleQueue[str]") -> None:
    for line in sys.stdin:
        calls.put(line)
    # The parent is gone, and the main thread may be stuck in a call.
    os._exit(0)


def _plain(value: Any) -> Any:
    return value.to_list() if hasattr(value, "to_list") else getattr(value, "name", None) or vars(value)


def _serve(port: int) -> None:
    answers, sys.stdout = sys.stdout, sys.stderr
    calls: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_calls, args=(calls,), daemon=True).start()
    from pyniryo.api import enums_communication, exceptions, tcp_client

    tcp_client.TCP_PORT = port
    _Exchange(tcp_client)
    robot = tcp_client.NiryoRobot()
    # For the commands whose arguments have changed since this pyniryo.
    robot.send = lambda name, *values: robot._NiryoRobot__send_n_receive(
        enums_communication.Command[name], *values
    )
    while True:
        method, arguments = json.loads(calls.get())
        try:
            answer = {"value": getattr(robot, method)(*arguments)}
        except exceptions.NiryoRobotException as error:
            answer = {"refused": str(error).removeprefix("Command KO : ")}
        except Exception as error:
            answer = {"failed": f"{type(error).__name__}: {error}"}
        print(json.dumps(answer, default=_plain), file=answers, flush=True)


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):
        _serve(int(sys.argv[1]))
