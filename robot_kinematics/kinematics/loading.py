"""From a name or a file to a `Robot`."""

import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.documents import Entry, parse_yaml, read_document
from robot_kinematics.files.shipped import CONFIG
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.kinematics.chain import joints_between
from robot_kinematics.kinematics.descriptions.urdf import parse_urdf
from robot_kinematics.kinematics.model import RobotModel
from robot_kinematics.kinematics.robot import Robot, RobotSettings

_MOST_CANDIDATES_SHOWN = 40


def built_in_robots() -> list[str]:
    return sorted(path.stem for path in (CONFIG / "robots").glob("*.yaml"))


def load_robot(
    robot: FilePath,
    base: str | None = None,
    tip: str | None = None,
    *,
    xacro_args: Mapping[str, str] | None = None,
    convention: str | None = None,
    length_unit: str | None = None,
    angle_unit: str | None = None,
) -> Robot:
    """Return a built-in robot by name, or the one in a URDF, xacro, DH, screw-axis or robot file.

    `base` and `tip` choose the chain; by default it runs from the root to the only end. `convention`
    (`standard` or `modified`) and the units are for a DH table in CSV that does not state its own.
    """
    path = _find_file(robot)
    text = read_text(path)
    if not path.is_file() and not _is_plain_urdf(path, text):
        # A pipe can be read once, and xacro and the table readers open their file again.
        with TemporaryDirectory() as folder:
            copy = Path(folder, path.name)
            copy.write_text(text, encoding="utf-8")
            units = {"convention": convention, "length_unit": length_unit, "angle_unit": angle_unit}
            try:
                return load_robot(copy, base, tip, xacro_args=xacro_args, **units)
            except InputError as error:
                raise InputError(str(error).replace(str(copy), str(path))) from None
    is_xml, is_yaml = text.lstrip().startswith("<"), path.suffix.lower() in (".yaml", ".yml", ".json")
    if is_xml or is_yaml or path.suffix.lower() in (".urdf", ".xacro", ".xml"):
        if convention or length_unit or angle_unit:
            raise InputError(f"{path} states its own convention and units; those options are for CSV tables")
        if not is_yaml:
            return _choose_chain(_read_xml(path, text, xacro_args or {}), base, tip)
        keys = {key.lower() for key in parse_yaml(text, str(path)).entries()}
        if "urdf" in keys:
            return _read_robot_file(path, base, tip, xacro_args or {})
    _require_no_arguments(path, xacro_args)
    # Imported late: most starts need neither.
    from robot_kinematics.kinematics.descriptions import dh, screws

    if not is_yaml:
        return _choose_chain(dh.read_dh_csv(path, convention, length_unit, angle_unit), base, tip)
    is_screws = keys & {"screw_axes", "home"}
    return _choose_chain(screws.read_screws(path) if is_screws else dh.read_dh_yaml(path), base, tip)


def robot_from_urdf(text: str, base: str | None = None, tip: str | None = None) -> Robot:
    """Return the robot in URDF text, such as `robot_description`."""
    return _choose_chain(parse_urdf(text, "robot_description"), base, tip)


def _find_file(robot: FilePath) -> Path:
    if not isinstance(robot, str | os.PathLike):
        raise InputError(f"a robot is a name or a path, not {type(robot).__name__}")
    names = built_in_robots()
    if robot in names:
        return CONFIG / "robots" / f"{robot}.yaml"
    path = Path(robot)
    if not path.suffix and len(path.parts) <= 1 and path not in Path().iterdir():
        raise InputError(f"{unknown_name('robot', os.fspath(robot), names)}, or give a file")
    return path


def _is_xacro(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".xacro" or "<xacro:" in text


def _is_plain_urdf(path: Path, text: str) -> bool:
    return text.lstrip().startswith("<") and not _is_xacro(path, text)


def _require_no_arguments(path: Path, xacro_args: Mapping[str, str] | None) -> None:
    if xacro_args:
        raise InputError(f"{path} is not xacro, so it takes no arguments")


def _read_xml(path: Path, text: str, xacro_args: Mapping[str, str]) -> RobotModel:
    if not _is_xacro(path, text):
        _require_no_arguments(path, xacro_args)
        return parse_urdf(text, str(path), path.resolve().parent)
    from robot_kinematics.files.xacro import expand_xacro

    return parse_urdf(expand_xacro(path, xacro_args), f"{path} (expanded)", path.resolve().parent)


def _choose_chain(model: RobotModel, base: str | None, tip: str | None) -> Robot:
    base = model.find_link(base) if base else model.root
    return Robot(model, base, model.find_link(tip) if tip else _only_end(model, base))


def _only_end(model: RobotModel, base: str) -> str:
    moved = {base: False}
    for joint in model.joints.values():
        if joint.parent in moved:
            moved[joint.child] = moved[joint.parent] or joint.kind != "fixed"
    parents = {joint.parent for joint in model.joints.values()}
    ends = [link for link, moves in moved.items() if moves and link not in parents]
    if not ends:
        raise InputError(f"{model.name} has no moving joint beyond {base}")
    if len(ends) > 1:
        shown = (
            f"{end} ({len(joints_between(model, base, end))} joints)" for end in ends[:_MOST_CANDIDATES_SHOWN]
        )
        more = ", ..." if len(ends) > _MOST_CANDIDATES_SHOWN else ""
        raise InputError(f"{model.name} has {len(ends)} ends, so name the tip: {', '.join(shown)}{more}")
    return ends[0]


def _read_robot_file(path: Path, base: str | None, tip: str | None, xacro_args: Mapping[str, str]) -> Robot:
    fields = read_document(
        path, ["urdf"], ["base", "tip", "xacro_args", "max_speed", "max_acceleration", "poses"]
    )
    own_args = fields["xacro_args"].entries() if "xacro_args" in fields else {}
    arguments = {**{name: entry.text() for name, entry in own_args.items()}, **xacro_args}
    description = path.parent / fields["urdf"].text()
    model = _read_xml(description, read_text(description), arguments)
    with fields.get("tip", fields["urdf"]).blamed():
        own = _choose_chain(
            model, *(fields[key].text() if key in fields else None for key in ("base", "tip"))
        )
    poses = fields["poses"].entries() if "poses" in fields else {}
    settings = RobotSettings(
        _positive_by_joint(own, fields.get("max_speed")),
        _positive_by_joint(own, fields.get("max_acceleration")),
        {name: _pose_by_joint(own, entry) for name, entry in poses.items()},
    )
    return Robot(model, model.find_link(base or own.base), model.find_link(tip or own.tip), settings)


def _positive_by_joint(robot: Robot, entry: Entry | None) -> dict[str, float]:
    if entry is None:
        return {}
    entry.vector(len(robot.joint_names))
    return {name: item.positive() for name, item in zip(robot.joint_names, entry.items(), strict=True)}


def _pose_by_joint(robot: Robot, entry: Entry) -> dict[str, float]:
    entry.vector(len(robot.joint_names))
    limited = zip(robot.joint_names, entry.items(), robot.lower, robot.upper, strict=True)
    return {name: item.number(lower, upper) for name, item, lower, upper in limited}
