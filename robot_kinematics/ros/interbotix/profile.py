"""The servos' time profile, which is ours only while a move is streamed.

The maker's library assumes its own, and would make a whole move in the time of one of our steps.
"""

from __future__ import annotations

import threading
from contextlib import suppress

from robot_kinematics.drivers.faults import HardwareError
from robot_kinematics.ros.interbotix.link import XsLink

_DURATION, _RAMP = "Profile_Velocity", "Profile_Acceleration"
# Each command is a move of so many ms, ramps included. With 0, as after a reboot, a servo goes flat out.
_STREAMING = {_DURATION: 60, _RAMP: 20}
_USUAL = {_DURATION: 2000, _RAMP: 300}
STEP_SECONDS = _STREAMING[_DURATION] / 1000


class MotionProfile:
    """Lends the arm a short profile, and sees to it that the one that was found comes back."""

    def __init__(self, link: XsLink) -> None:
        self.is_borrowed = False
        self._link = link
        self._found = dict(_USUAL)
        # An earlier run may have been killed in mid-move.
        self._may_be_left_on = True
        self._lock = threading.Lock()

    def borrow(self) -> None:
        """Read before every move, since another program or a restart of `xs_sdk` may have changed it."""
        with self._lock:
            found = {register: self._link.registers("arm", register) for register in _STREAMING}
            if not _is_hasty(found[_DURATION]):
                self._found = {register: max(values) for register, values in found.items()}
            self._may_be_left_on = True
            self._write(_STREAMING)
            for register, wanted in _STREAMING.items():
                if set(values := self._link.registers("arm", register)) != {wanted}:
                    raise HardwareError(f"xs_sdk did not set {register} to {wanted}: it reads {values}")
            self.is_borrowed = True

    def give_back(self, at_once: bool = True) -> None:
        """Write the profile that was found. If that fails, or is not to be `at_once`, `mend` does it."""
        with self._lock, suppress(HardwareError):
            was_borrowed, self.is_borrowed = self.is_borrowed, False
            if was_borrowed and at_once:
                self._write(self._found)

    def mend(self) -> None:
        """Put back a profile that was left on. Writes are not acknowledged, so the next call checks."""
        with self._lock, suppress(HardwareError):
            if self._may_be_left_on and not self.is_borrowed:
                is_hasty = _is_hasty(self._link.registers("arm", _DURATION))
                # In a velocity profile the same registers are speeds.
                if is_hasty and self._link.info("arm").profile_type == "time":
                    self._write(self._found)
                else:
                    self._may_be_left_on = False

    def _write(self, profile: dict[str, int]) -> None:
        for register, value in profile.items():
            self._link.set_registers("arm", register, value)


def _is_hasty(durations: list[int]) -> bool:
    return min(durations) <= _STREAMING[_DURATION]
