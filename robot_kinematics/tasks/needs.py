"""What a task may need of its workcell. Each check raises `InputError`."""

from robot_kinematics.errors import InputError
from robot_kinematics.workcell.workcell import Workcell


def gripper(workcell: Workcell) -> None:
    if not workcell.tool.is_gripper:
        workcell.require_fingers()


def any_cube_size(workcell: Workcell) -> None:
    if not workcell.require_board().cubes:
        both_cube_sizes(workcell)


def both_cube_sizes(workcell: Workcell) -> None:
    if missing := [size for size in ("small", "large") if size not in workcell.require_board().cubes]:
        raise InputError(
            f"the board of {workcell.name!r} gives no size for {' and '.join(missing)} cubes; "
            "its file needs a line such as `cubes: {small: 0.025, large: 0.038}`"
        )


def sleep_pose(workcell: Workcell) -> None:
    if "sleep" not in workcell.robot.named_poses:
        raise InputError(f"{workcell.robot.name} has no pose 'sleep'; add one to `poses` in a robot file")


def pose_out_of_view(workcell: Workcell) -> None:
    if workcell.look_pose is None:
        sleep_pose(workcell)
