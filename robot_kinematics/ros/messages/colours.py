"""Colour ranges, to and from their messages. Apart from `vision_messages`, since they load OpenCV."""

from typing import Any

from robot_kinematics import msg
from robot_kinematics.vision.colours import BOUNDS, ColourRange


def colour_to_msg(colour: ColourRange) -> Any:
    return msg.ColourRange(name=colour.name, **{bound: getattr(colour, bound) for bound in BOUNDS})


def colour_from_msg(message: Any) -> ColourRange:
    return ColourRange(message.name, *(tuple(getattr(message, bound)) for bound in BOUNDS))
