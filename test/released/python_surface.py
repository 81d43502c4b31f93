"""Today's names, members and signatures, as entries of a listing."""

import inspect

import numpy as np
from released.listing import entry

import robot_kinematics as rk

PROTOCOLS = ("__getitem__", "__iter__", "__len__")


def default_text(value):
    if isinstance(value, tuple | list):
        items = [default_text(item) for item in value]
        return "..." if "..." in items else f"({','.join(items)})"
    return repr(value) if value is None or type(value) in (bool, int, float, str) else "..."


def signature(name, function):
    items = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(item.startswith("*") for item in items):
            items.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        items.append(stars + one.name + ("" if one.default is one.empty else f"={default_text(one.default)}"))
    return entry(name, "()", items)


def members(label, instance):
    """Read an instance, since its class does not know the attributes that `__init__` sets."""
    names = [name for name in dir(instance) if not name.startswith("_") or name in PROTOCOLS]
    methods = [name for name in names if inspect.isfunction(getattr(type(instance), name, None))]
    if isinstance(instance, tuple):
        yield entry(label, "[]", instance._fields)
    else:
        yield entry(label, "{}", [name for name in names if name not in methods])
    yield from (signature(f"{label}.{name}", getattr(instance, name)) for name in methods)


def exported():
    yield entry("rk", "{}", rk.__all__)
    for name in rk.__all__:
        value = getattr(rk, name)
        if not (isinstance(value, type) and issubclass(value, Exception)):
            yield signature(f"rk.{name}", value)


def kinematics_objects():
    robot, q = rk.load_robot("niryo_one"), np.array([0.3, -0.4, 0.2, 0.5, -0.6, 0.7])
    pose, errors = robot.fk(q), rk.JointErrors(robot, 0.01)
    sampled = rk.sample_error(errors, q, samples=1000)
    joints = np.random.default_rng(0).uniform(robot.lower, robot.upper, (20, 6))
    return {
        "Robot": robot,
        "Goal": rk.Goal(pose[:3, 3]),
        "Waypoint": rk.Waypoint(q),
        "RateSettings": rk.RateSettings(),
        "JointErrors": errors,
        "ik": robot.ik(pose),
        "ik of a batch": robot.ik(pose[None]),
        "ik_all": robot.ik_all(pose),
        "ik_all.branches": robot.ik_all(pose).branches[0],
        "ik_all of a batch": robot.ik_all(pose[None]),
        "ik_path": robot.ik_path([pose, pose]),
        "ik_grasp": robot.ik_grasp([0.25, 0, 0.1]),
        "singularity": robot.singularity(q),
        "run_resolved_rate": rk.run_resolved_rate(robot, q, pose),
        "predict_error": rk.predict_error(errors, q),
        "sample_error": sampled,
        "sample_error.radius_95": sampled.radius_95(),
        "fit_joint_errors": rk.fit_joint_errors(
            robot, joints, robot.fk(joints + 0.01)[:, :3, 3], terms=["offset"]
        ),
    }


def lab_objects(simulation, frame, views):
    board, manipulator = rk.load_board("armlab"), simulation.manipulator
    extrinsics = rk.calibrate_extrinsics(frame, board)
    detector = rk.BlockDetector(extrinsics.calibration, board)
    block, outcome = detector.detect(frame)[0], simulation.run("sleep")
    return {
        "load_board": board,
        "load_board.tags": board.tags[0],
        "load_frame": frame,
        "load_frame.camera": frame.camera,
        "load_calibration": extrinsics.calibration,
        "calibrate_extrinsics": extrinsics,
        "calibrate_extrinsics.tags": extrinsics.tags[0],
        "calibrate_intrinsics": rk.calibrate_intrinsics(views, (8, 6), 0.025),
        "BlockDetector": detector,
        "detect": block,
        "fit_colours": detector.fit_colours(frame, {"pink": [block.pixel]})[0],
        "simulate": simulation,
        "simulate.arm": simulation.arm,
        "simulate.sight": simulation.sight,
        "simulate.sight.camera": simulation.sight.camera,
        "simulate.blocks": outcome.blocks[0],
        "simulate.run": outcome,
        "simulate.run.result": outcome.result,
        "simulate.run.verdict": outcome.verdict,
        "Manipulator": manipulator,
        "plan": manipulator.plan([rk.Waypoint(manipulator.workcell.home)]),
        "grip": manipulator.grip(0.05),
        "Manipulator.workcell": manipulator.workcell,
    }


def python_surface(simulation, frame, views):
    yield from exported()
    for label, instance in (kinematics_objects() | lab_objects(simulation, frame, views)).items():
        yield from members(label, instance)
