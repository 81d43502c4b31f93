"""Seeded damage to a good file of each kind: it must load or be refused, and never crash.

`FUZZ_RUNS=20000 ./run test test/files/test_fuzz.py` digs deeper.
"""

import os
import random
import re
import shutil
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from arms import built_in
from checkerboards import OST
from support import REPOSITORY

import robot_kinematics as rk
from robot_kinematics.errors import InputError
from robot_kinematics.simulation.scene import load_scene
from robot_kinematics.tasks.events.settings import load_event_settings
from robot_kinematics.tasks.teach.pose_files import load_poses
from robot_kinematics.tasks.teach.recording import load_recording
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.uncertainty.measurements import load_measurements
from robot_kinematics.vision.camera.intrinsics_files import load_camera
from robot_kinematics.vision.colours import load_colours
from robot_kinematics.workcell.workcell import load_workcell

RUNS = int(os.environ.get("FUZZ_RUNS", "120"))
ODD_WORDS = [
    *("", "0", "-1", "1e308", "-1e9", "1e-320", "9" * 400, "nan", ".inf", "null", "pi/0", "1,5", "true", "~"),
    *(
        "[]",
        "{}",
        "[[1]]",
        "{a: 1}",
        "*a",
        "&a",
        '"',
        "'",
        "\n",
        "\t",
        ";",
        ":",
        "<",
        "&",
        "\0",
        "é",
        "\u2028",
    ),
    *("fixed", "floating", "prismatic", "base_link", "..", "/", "²", "- ", "#", ".nan", "0.5", "9" * 30),
]
workcell = cache(load_workcell)


def use_robot(path, tip=None):
    arm = rk.load_robot(path, tip=tip)
    assert np.isfinite(arm.fk(arm.named_poses["home"])).all()
    assert arm.to_urdf()
    assert arm.ik_method


LOADERS = {
    "urdf/rx200.urdf": lambda path: use_robot(path, "right_finger_link"),
    "test/formats/dh_v1.yaml": use_robot,
    "test/formats/dh_v1.csv": use_robot,
    "test/formats/screws_v1.yaml": use_robot,
    "test/formats/robot_v1.yaml": use_robot,
    "test/formats/joint_errors_v1.yaml": lambda path: rk.load_joint_errors(path, built_in("niryo_one")),
    "test/formats/joint_log_v1.csv": lambda path: load_measurements(path, built_in("rx200")),
    "test/formats/scene_v1.yaml": lambda path: load_scene(path, workcell("armlab")),
    "test/formats/recording_v1.yaml": lambda path: load_recording(path, built_in("rx200")),
    "test/formats/poses_v1.csv": load_poses,
    "config/tasks/tiling.yaml": load_layout,
    "config/tasks/armlab.yaml": load_event_settings,
    "config/workcells/tiling.yaml": load_workcell,
    "test/formats/camera_calibration_v1.yaml": rk.load_calibration,
    "test/formats/camera_info_v1.yaml": load_camera,
    "test/formats/colours_v1.yaml": load_colours,
    "test/formats/board_v1.yaml": rk.load_board,
    "ost.txt": load_camera,
}


def damaged(text, rng):
    words = re.findall(r"[\w.\-]+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        at, chance = rng.randrange(len(words)), rng.random()
        if chance < 0.6:
            at = rng.choice([i for i, word in enumerate(words) if word[-1:].isalnum()] or [at])
            words[at] = rng.choice(ODD_WORDS)
        elif chance < 0.8:
            words[at] = rng.choice(words)
        else:
            stretch = slice(at, at + rng.randint(1, 30))
            words[stretch] = words[stretch] * rng.choice([0, 2]) or [""]
    return "".join(words)


@pytest.mark.filterwarnings("error", "ignore:.*should mimic")
@pytest.mark.parametrize("sample", LOADERS)
def test_a_damaged_file_loads_or_is_refused(sample, tmp_path):
    shutil.copytree(REPOSITORY / "urdf", tmp_path / "urdf")
    path, rng = tmp_path / sample, random.Random(sample)
    text = OST if sample == "ost.txt" else (REPOSITORY / sample).read_text()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    LOADERS[sample](path)
    refused = RUNS
    for _ in range(RUNS):
        path.write_text(damaged(text, rng), encoding="utf-8")
        with suppress(InputError):
            LOADERS[sample](path)
            refused -= 1
    assert refused > RUNS / 10
