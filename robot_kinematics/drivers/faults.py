"""The ways in which a move fails. After each of them the arm holds."""

from robot_kinematics.errors import CancelledError, MotionError


class RefusedError(MotionError):
    """A command was unsafe or ill-timed, and nothing of it was sent."""


class ReplacedError(CancelledError):
    """A newer command takes over, so the arm need not halt. It holds if none follows."""


class TrackingError(MotionError):
    """The arm strayed from its path."""


class ArrivalError(MotionError):
    """The arm did not come to its goal in time."""


class HardwareError(MotionError):
    """The arm reports a fault, or its state is unknown. Goals are refused until a reset."""


class LinkError(HardwareError):
    """The link to the arm is closed, silent or garbled."""


class ProtocolError(LinkError):
    """What answers at the address does not speak the expected protocol."""
