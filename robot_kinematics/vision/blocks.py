"""What the detector reports. Nothing here needs OpenCV."""

from __future__ import annotations

from dataclasses import dataclass

from robot_kinematics.geometry.arrays import Array

UNKNOWN = "unknown"
DISTRACTOR = "distractor"
NO_DEPTH = "no depth here: height and level are assumed, and a stack or an upright bar may be misread"
# Red, green and blue from 0 to 1 of the lab's painted cubes, in light that makes the board mid grey.
PAINT = {
    "red": (0.52, 0.11, 0.14),
    "orange": (0.70, 0.30, 0.12),
    "yellow": (0.90, 0.71, 0.08),
    "green": (0.12, 0.36, 0.22),
    "blue": (0.04, 0.24, 0.47),
    "violet": (0.27, 0.19, 0.38),
}


@dataclass(frozen=True, eq=False)
class Block:
    """The topmost object at one place on the board. Metres and radians, in the world frame.

    Attributes:
        position: Its centre. A distractor is taken to reach down to the board.
        yaw: Of an edge: within 45 degrees of x for a cube, else of the longer edge.
        colour: The name of a colour range, or "unknown".
        size: "small", "large" or "distractor".
        length: Of the top face.
        width: Of the top face.
        height: Of the top face above the board.
        level: 1 on the board, 2 on one other cube, and so on. Always 1 for a distractor.
        pixel: The top face's centre in the raw image.
        notes: What is assumed or in doubt.
    """

    position: Array
    yaw: float
    colour: str
    size: str
    length: float
    width: float
    height: float
    level: int
    pixel: Array
    notes: tuple[str, ...] = ()
