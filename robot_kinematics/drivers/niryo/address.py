"""Reaching a Niryo One, and finding out which of its two protocols it speaks."""

from __future__ import annotations

import json
import re
import socket
import struct
import time
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlsplit

from robot_kinematics.drivers.faults import LinkError, ProtocolError
from robot_kinematics.errors import InputError

FIRMWARES = ("auto", "stock", "ned_ros")
PORT = 40001
_MAX_ANSWER_BYTES = 65536
_QUESTION = json.dumps({"command": "GET_LEARNING_MODE", "param_list": []}).encode()
# Neither server greets. ned_ros answers this frame, and the stock server repeats it in an error.
_PROBE = struct.pack("<H", len(_QUESTION)) + _QUESTION
_SIGNS = {"stock": re.compile(re.escape(_QUESTION) + b":KO"), "ned_ros": re.compile(rb'"status": ?"(OK|KO)"')}


@dataclass(frozen=True)
class Address:
    """Where the robot listens."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Address:
        if not text.strip():
            raise InputError("a Niryo One needs an address, host or host:port; there is no default")
        try:
            parts = urlsplit(f"//{text.strip()}")
            if not parts.hostname or parts.path or parts.port == 0:
                raise ValueError
            parts.hostname.encode("idna")
            return cls(parts.hostname, parts.port or PORT)
        except ValueError:
            raise InputError(f"the address must be host or host:port, not {text!r}") from None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class Connection:
    """A TCP connection on which every failure, silence included, is a `LinkError`."""

    def __init__(self, address: Address, timeout: float) -> None:
        self.address = address
        self.received = b""
        try:
            self._socket = socket.create_connection((address.host, address.port), timeout)
        except OSError as error:
            raise LinkError(f"cannot connect to a Niryo One at {address}: {error}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            raise LinkError(f"the link to {self.address} is lost: {error}") from None

    def receive_until(self, is_whole: Callable[[bytes], object], timeout: float, request: str) -> None:
        """Add to `received` until it passes the test."""
        deadline = time.monotonic() + timeout
        while not is_whole(self.received):
            try:
                self._socket.settimeout(max(deadline - time.monotonic(), 1e-3))
                data = self._socket.recv(4096)
            except TimeoutError:
                data = None
            except OSError as error:
                raise LinkError(f"the link to {self.address} is lost: {error}") from None
            if data == b"":
                raise LinkError(f"the link to {self.address} was closed before the answer to {request}")
            self.received += data or b""
            is_late = data is None or time.monotonic() > deadline or len(self.received) > _MAX_ANSWER_BYTES
            if is_late and not is_whole(self.received):
                partial = f" (it sent {self.received[:60]!r})" if self.received else ""
                raise LinkError(f"{self.address} did not answer {request} within {timeout:.3g} s{partial}")

    def close(self) -> None:
        self._socket.close()


def identify(connection: Connection, expected: str, timeout: float) -> str:
    """Return the robot's firmware, or raise `ProtocolError` if it is not the expected one. Nothing moves."""

    def firmware(received: bytes) -> str:
        return next((name for name, sign in _SIGNS.items() if sign.search(received)), "")

    connection.send(_PROBE)
    try:
        connection.receive_until(firmware, timeout, "a first question")
    except LinkError as error:
        if connection.received:
            raise ProtocolError(
                f"{connection.address} speaks no Niryo protocol: it sent {connection.received[:60]!r}"
            ) from None
        raise LinkError(f"{error}; it serves one client at a time, so is another connected?") from None
    found = firmware(connection.received)
    if expected not in ("auto", found):
        raise ProtocolError(
            f"protocol mismatch: the robot at {connection.address} runs the {found} firmware, not {expected}"
        )
    return found
