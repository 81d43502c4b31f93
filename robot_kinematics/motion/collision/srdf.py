"""The pairs of links that an SRDF, MoveIt's file about a robot, says need no check."""

import warnings
from itertools import product

from robot_kinematics.errors import InputError
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.files.xml import Element, parse_xml
from robot_kinematics.kinematics.model import RobotModel


def read_ignored_pairs(path: FilePath, model: RobotModel) -> set[frozenset[str]]:
    text = read_text(path)
    if "<xacro:" in text:
        raise InputError(f"{path} is xacro: expand it with the xacro command first")
    robot = parse_xml(text, str(path))
    if robot.tag != "robot":
        raise robot.error("an SRDF starts with <robot>")
    if robot.first("link"):
        raise robot.error("this is a URDF, not an SRDF")
    alone = [element.attribute("link") for element in robot.all("disable_default_collisions")]
    disabled = _pairs(robot, "disable_collisions")
    named = {link for pair in disabled for link in pair}.union(alone)
    if unknown := ", ".join(sorted(named - model.links.keys())):
        if not named & model.links.keys():
            raise InputError(f"{path} is about another robot: {model.name} has none of {unknown}")
        warnings.warn(f"{path} names links that {model.name} does not have: {unknown}", stacklevel=2)
    return disabled | set(map(frozenset, product(alone, model.links))) - _pairs(robot, "enable_collisions")


def _pairs(robot: Element, tag: str) -> set[frozenset[str]]:
    return {frozenset([pair.attribute("link1"), pair.attribute("link2")]) for pair in robot.all(tag)}
