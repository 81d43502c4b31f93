"""Colour ranges, to and from their messages. Apart from `vision.py`, since they load OpenCV."""

from typing import Any

from robot_kinematics.msg import ColourRange as ColourRangeMessage
from robot_kinematics.vision.colours import BOUNDS, ColourRange


def colour_to_msg(colour: ColourRange) -> Any:
    return ColourRangeMessage(name=colour.name, **{bound: getattr(colour, bound) for bound in BOUNDS})


def colour_from_msg(message: Any) -> ColourRange:
    return ColourRange(message.name, *(tuple(getattr(message, bound)) for bound in BOUNDS))
