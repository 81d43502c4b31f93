"""Numbers and units as people write them."""

import math
import re

from robot_kinematics.errors import InputError, unknown_name

# Each unit's size in metres or radians.
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
ANGLE_UNITS = {"rad": 1.0, "deg": math.pi / 180}
# With no unit stated, a larger length looks like millimetres, and a larger angle like degrees.
LONGEST_LIKELY, WIDEST_LIKELY = 5.0, math.tau + 0.01

_SPELLINGS = {
    "metre": "m",
    "meter": "m",
    "centimetre": "cm",
    "centimeter": "cm",
    "millimetre": "mm",
    "millimeter": "mm",
    "inch": "in",
    "inche": "in",
    "radian": "rad",
    "degree": "deg",
    "°": "deg",
}
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = re.compile(rf"([+-]?) *({_DECIMAL})?(?: *\*? *(pi))?(?: */ *({_DECIMAL}))?")
_MAX_CHARACTERS = 100


def parse_number(text: str) -> float:
    """Read `0.5`, `1e-3`, `-pi/2`, `3*pi/4` or `2π/3`. The result is finite."""
    plain = text.strip().lower().replace("π", "pi").replace("−", "-").replace("pi()", "pi")
    match = _NUMBER.fullmatch(plain) if len(plain) <= _MAX_CHARACTERS else None
    if match and (match[2] or match[3]) and float(match[4] or 1) != 0:
        value = float(match[2] or 1) * (math.pi if match[3] else 1) / float(match[4] or 1)
        if math.isfinite(value):
            return -value if match[1] == "-" else value
    raise InputError(f"{text[:_MAX_CHARACTERS]!r} is not a finite number")


def mentions_pi(text: str) -> bool:
    """Tell whether a number is written as a multiple of pi, and so is in radians."""
    return "pi" in text.lower() or "π" in text


def unit_size(name: str, units: dict[str, float]) -> float:
    """Return the size of one of `units`, given in short or spelt out."""
    plain = name.strip().lower()
    short = _SPELLINGS.get(plain.removesuffix("s"), plain)
    if short not in units:
        raise InputError(unknown_name("unit", name, units))
    return units[short]
