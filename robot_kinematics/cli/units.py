"""The `--degrees` and `--mm` flags: numbers as they are typed and shown."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import typer

from robot_kinematics.errors import InputError
from robot_kinematics.files.numbers import WIDEST_LIKELY, mentions_pi, parse_number

if TYPE_CHECKING:
    from robot_kinematics.geometry.arrays import Array
    from robot_kinematics.kinematics.robot import Robot

DEGREES_FLAG = typer.Option(False, "--degrees", help="Type and show angles in degrees.")
MM_FLAG = typer.Option(False, "--mm", help="Type and show lengths in millimetres.")


@dataclass(frozen=True)
class Units:
    """Reads typed numbers into metres and radians. Dividing by `length` or `angle` goes the other way."""

    degrees: bool = False
    mm: bool = False

    @property
    def length(self) -> float:
        return 1e-3 if self.mm else 1.0

    @property
    def angle(self) -> float:
        return math.pi / 180 if self.degrees else 1.0

    @property
    def names(self) -> dict[str, str]:
        return {"length": "mm" if self.mm else "m", "angle": "deg" if self.degrees else "rad"}

    def lengths(self, words: Sequence[str]) -> list[float]:
        return [_number(word) * self.length for word in words]

    def angles(self, words: Sequence[str]) -> list[float]:
        if self.degrees and (in_radians := [word for word in words if mentions_pi(word)]):
            raise InputError(f"{in_radians[0]} is in radians, but --degrees is given")
        return [_number(word) * self.angle for word in words]

    def joint_sizes(self, arm: Robot) -> list[float]:
        """Return the size of each joint's unit."""
        return [self.length if arm.slides(name) else self.angle for name in arm.joint_names]

    def per_joint(self, arm: Robot, words: Sequence[str]) -> list[float]:
        """Read one word for each joint, as a length or an angle to suit it."""
        pairs = zip(arm.joint_names, words, strict=True)
        return [(self.lengths if arm.slides(name) else self.angles)([word])[0] for name, word in pairs]

    def joints(self, arm: Robot, words: Sequence[str], what: str = "the joints") -> Array:
        """Read joint values, set apart by spaces or commas, or the name of one of the arm's poses."""
        from robot_kinematics.kinematics.joint_values import as_joints

        words = " ".join(words).replace(",", " ").split()
        if words and words[0] in arm.named_poses and not [_number(word) for word in words[1:]]:
            return arm.named_poses[words[0]]
        as_joints([_number(word) for word in words], arm.joint_names, what)
        values = self.per_joint(arm, words)
        for name, value, lower, upper in zip(arm.joint_names, values, arm.lower, arm.upper, strict=True):
            is_large = not self.degrees and not arm.slides(name) and abs(value) > WIDEST_LIKELY
            if is_large or not lower - 1e-4 <= value <= upper + 1e-4:
                hint = "looks like degrees; if it is, add --degrees" if is_large else "is outside its limits"
                print(f"warning: {name} {hint}", file=sys.stderr)
        return as_joints(values, arm.joint_names, what)


def _number(word: str) -> float:
    # Commands that take negative numbers let unknown options through to here.
    if word.startswith("--"):
        raise InputError(f"no such option: {word}; see --help")
    return parse_number(word)
