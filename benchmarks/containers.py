"""What it costs to pass joints and poses as anything but a contiguous array of float64."""

from collections.abc import Callable
from typing import Any

import numpy as np

import robot_kinematics as rk
from benchmarks.peers import random_joints
from benchmarks.timing import Scores, best_seconds, each, use_threads

_CALLS = 1000
_FORMS: dict[str, Callable[[np.ndarray], Any]] = {
    "a list": lambda values: values.tolist(),
    "a tuple": lambda values: tuple(values),
    "float32": lambda values: values.astype(np.float32),
    "big-endian": lambda values: values.astype(">f8"),
    "strided": lambda values: values.repeat(2, axis=-1)[..., ::2],
    "Fortran order": np.asfortranarray,
}


def main() -> bool:
    use_threads(1)
    scores, panda, desktop = Scores(), rk.load_robot("panda"), rk.load_robot("desktop_6r")
    q, poses = random_joints(panda, _CALLS), desktop.fk(random_joints(desktop, _CALLS))
    joint_forms = _FORMS | {
        "ints": lambda values: values.astype(int),
        "a list of ints": lambda values: values.astype(int).tolist(),
        "a dict": lambda values: dict(zip(panda.joint_names, values.tolist(), strict=True)),
    }
    calls: list[tuple[str, Callable[[Any], object], np.ndarray]] = [
        ("panda fk", panda.fk, q),
        ("panda jacobian", panda.jacobian, q),
        ("panda ik", panda.ik, panda.fk(q)),
        ("desktop_6r ik", desktop.ik, poses),
        ("desktop_6r ik_all", desktop.ik_all, poses),
    ]
    for work, call, items in calls:
        forms = joint_forms if items is q else _FORMS
        best, *others = best_seconds(
            each(call, items), *(each(call, map(form, items)) for form in forms.values())
        )
        slowest, name = max(zip(others, forms, strict=True))
        scores.race(f"{work}, slowest with {name}", "float64", [slowest, best], _CALLS, 1 / 4)
    return scores.report()
