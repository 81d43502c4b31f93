"""The kinds of tool, by their key in a workcell file."""

from robot_kinematics.plugins import Registry
from robot_kinematics.workcell.tools.fingers import Fingers
from robot_kinematics.workcell.tools.pad import Pad
from robot_kinematics.workcell.tools.tool import Tool

TOOLS = Registry[type[Tool]]("tool", {"pad": Pad, "fingers": Fingers})


def register_tool(key: str, kind: type[Tool]) -> None:
    """Let a workcell file describe a tool of this kind under `key`."""
    TOOLS.add(key.lower(), kind)
