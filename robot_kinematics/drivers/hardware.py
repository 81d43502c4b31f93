"""What the drivers of real arms share."""

import time
from collections.abc import Iterable

# The bits of a Dynamixel servo's Hardware_Error_Status. The first, for its supply voltage, is only a warning.
_SERVO_ERRORS = {4: "overheating", 8: "an encoder fault", 16: "an electrical fault", 32: "overload"}
_VOLTAGE_WARNING = 1


class WallClock:
    """The clock of a `Driver` that runs in real time."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


def motor_fault(names: Iterable[str], error_codes: Iterable[int]) -> str:
    """Return what is wrong with which motors, or nothing."""
    faults = []
    for name, code in zip(names, error_codes, strict=False):
        if code & ~_VOLTAGE_WARNING:
            meanings = [meaning for bit, meaning in _SERVO_ERRORS.items() if code & bit]
            faults.append(f"{name} has {' and '.join(meanings) or 'an error'} (code {code})")
    return "; ".join(faults)
