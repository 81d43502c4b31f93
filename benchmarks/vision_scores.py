"""Scoring a detector against the labels of real frames, and against the simulator. The tests use it too."""

import json
import math
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from robot_kinematics.simulation.scene import RAINBOW
from robot_kinematics.vision.camera.image_files import FolderCamera
from robot_kinematics.workcell.blocks import DISTRACTORS, Scene, standing_block

DATA = Path(os.environ.get("ROBOT_KINEMATICS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def real_frames(data):
    """Return each frame by name, with its labels or None."""
    frames = {}
    for folder in sorted((data / "frames").iterdir()):
        file = folder / "labels.json"
        labels = json.loads(file.read_text())["blocks"] if file.exists() else None
        frames[folder.name] = FolderCamera(folder).capture(), [] if folder.name == "empty_board" else labels
    return frames


def score_labels(blocks, labels):
    """Count cubes `found` within 8 px with the right colour and size, `false` ones, and times `fooled`."""
    counts = Counter()
    cubes = [block for block in blocks if block.size != "distractor"]
    unclaimed = set(cubes)
    for label in labels:
        near = [cube for cube in cubes if math.dist(cube.pixel, label["pixel"]) <= 20]
        if label["size"] == "distractor":
            counts.update(distractors=1, fooled=any(cube in unclaimed for cube in near))
            continue
        colour = label["colour"] if label["colour"] in RAINBOW else "unknown"
        best = min(near, key=lambda cube: math.dist(cube.pixel, label["pixel"]), default=None)
        right = best in unclaimed and (best.colour, best.size) == (colour, label["size"])
        counts.update(cubes=1, found=right and math.dist(best.pixel, label["pixel"]) <= 8)
        unclaimed.discard(best)
    counts.update(false=len(unclaimed))
    return counts


def relit(frame, gains=(1, 1, 1), gamma=1.0, slope=0.0, noise=0.0):
    """Return the frame as other light would show it. `slope` brightens its right and dims its left."""
    across = 1 + slope * np.linspace(-1, 1, frame.rgb.shape[1], dtype=np.float32)[:, None]
    rgb = 255 * (frame.rgb / np.float32(255)) ** gamma * (np.float32(gains) * across)
    rgb += noise * np.random.default_rng(0).standard_normal(rgb.shape, np.float32)
    return replace(frame, rgb=rgb.clip(0, 255).astype(np.uint8))


def recompressed(frame):
    jpeg = cv2.imencode(".jpg", frame.rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 70])[1]
    return replace(frame, rgb=cv2.imdecode(jpeg, cv2.IMREAD_COLOR)[..., ::-1])


OTHER_LIGHT = {
    "half as bright, noisy": lambda frame: relit(frame, (0.5, 0.5, 0.5), noise=2),
    "30 % brighter": lambda frame: relit(frame, (1.3, 1.3, 1.3)),
    "warm": lambda frame: relit(frame, (1.15, 1, 0.7)),
    "cold": lambda frame: relit(frame, (0.75, 0.95, 1.2)),
    "from one side": lambda frame: relit(frame, slope=0.5),
    "washed out": lambda frame: relit(frame, gamma=0.75),
    "harsh": lambda frame: relit(frame, gamma=1.3),
    "JPEG at quality 70": recompressed,
}


def random_scene(workcell, rng):
    """Lay out single cubes, stacks, touching pairs and distractors, clear of the arm and of each other."""
    cells = [(x, y) for x in np.arange(-0.42, 0.43, 0.14) for y in np.arange(-0.11, 0.42, 0.13)]
    cells = [(x, y) for x, y in cells if abs(x) > 0.1 or y > 0.25]
    blocks = []
    for cell in rng.permutation(cells)[:12]:
        xy, yaw = cell + rng.uniform(-0.015, 0.015, 2), rng.uniform(-np.pi, np.pi)
        kind = rng.choice(["single", "stack", "pair", "distractor"], p=[0.4, 0.25, 0.15, 0.2])
        sizes = sorted(rng.choice(["large", "small"], {"stack": rng.integers(2, 5), "pair": 2}.get(kind, 1)))
        for size in [rng.choice(list(DISTRACTORS))] if kind == "distractor" else sizes:
            blocks.append(standing_block(workcell, blocks, str(size), str(rng.choice(RAINBOW)), xy, yaw))
            if kind == "pair":
                apart = sum(workcell.board.cubes[size] for size in sizes) / 2
                xy = xy + apart * np.array([np.cos(yaw), np.sin(yaw)])
            else:
                yaw = rng.uniform(-np.pi, np.pi)
    return Scene(tuple(blocks))


def score_truth(blocks, truth):
    """Return counts as `score_labels` does, and the (metres, radians) by which each found cube is off."""
    counts, errors = Counter(), []
    unclaimed = {block for block in blocks if block.size != "distractor"}
    for true in truth:
        pile = [other for other in truth if math.dist(other.position[:2], true.position[:2]) < 0.005]
        if true is not max(pile, key=lambda other: other.position[2]):
            continue
        near = [cube for cube in unclaimed if math.dist(cube.position[:2], true.position[:2]) < 0.012]
        if true.size == "distractor":
            counts.update(distractors=1, fooled=bool(near))
            continue
        right = [cube for cube in near if (cube.colour, cube.size) == (true.colour, true.size)]
        counts.update(cubes=1, found=bool(right))
        if right:
            unclaimed.discard(cube := right[0])
            counts.update(right_level=cube.level == len(pile))
            errors.append(
                (math.dist(cube.position, true.position), abs(math.remainder(cube.yaw - true.yaw, np.pi / 2)))
            )
    counts.update(false=len(unclaimed))
    return counts, errors
