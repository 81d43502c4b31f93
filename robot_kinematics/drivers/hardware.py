"""What the drivers of real arms share."""

import time

# The bits of a Dynamixel servo's Hardware_Error_Status. The last is Niryo's own, on any of its motors.
_VOLTAGE = "a supply voltage out of range"
_X_SERIES_ERRORS = {
    1: _VOLTAGE,
    4: "overheating",
    8: "an encoder fault",
    16: "an electrical fault",
    32: "overload",
    128: "a lost connection",
}
_XL320_ERRORS = {1: "overload", 2: "overheating", 4: _VOLTAGE, 128: "a lost connection"}


class WallClock:
    """The clock of a `Driver` that runs in real time."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


def motor_errors(code: int, motor_type: str = "") -> list[str]:
    """Return what each set bit means on this type of motor, such as "DXL XL-320" or "xl430"."""
    meanings = _XL320_ERRORS if "xl320" in motor_type.lower().replace("-", "") else _X_SERIES_ERRORS
    errors = [meaning for bit, meaning in meanings.items() if code & bit]
    return errors + ["an unknown error"] * bool(code & ~sum(meanings))


def motor_fault(name: str, code: int, motor_type: str = "") -> str:
    """Return what is wrong with a motor, or nothing. Its voltage alone does not shut it down."""
    errors = motor_errors(code, motor_type)
    return f"{name} has {' and '.join(errors)} (code {code})" if set(errors) - {_VOLTAGE} else ""
