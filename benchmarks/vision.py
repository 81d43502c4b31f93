"""Calibration and detection: accuracy on real and simulated frames, and speed beside the lab's method."""

from collections import Counter
from functools import partial

import cv2
import numpy as np

from benchmarks.lab_detector import LabDetector
from benchmarks.timing import best_seconds
from benchmarks.vision_scores import DATA, OTHER_LIGHT, random_scene, real_frames, score_labels, score_truth
from robot_kinematics.cli.output import print_table
from robot_kinematics.simulation.camera import SimulatedCamera
from robot_kinematics.simulation.world import World
from robot_kinematics.vision.calibration.extrinsics import calibrate_extrinsics
from robot_kinematics.vision.calibration.intrinsics import calibrate_intrinsics
from robot_kinematics.vision.detection.detector import BlockDetector
from robot_kinematics.workcell.workcell import load_workcell

SCENES = 100
METHODS = {"ours": BlockDetector, "lab": LabDetector}
COUNTS = ["cubes right", "false cubes", "distractors not called cubes"]


def counted(counts):
    kept_out = counts["distractors"] - counts["fooled"]
    return [
        f"{counts['found']}/{counts['cubes']}",
        str(counts["false"]),
        f"{kept_out}/{counts['distractors']}",
    ]


def good_enough(counts):
    cubes, distractors = counts["cubes"], counts["distractors"]
    return (
        counts["found"] >= 0.98 * cubes
        and counts["false"] <= 0.02 * cubes
        and counts["fooled"] <= 0.1 * distractors
    )


def calibration_accuracy(results):
    rows = [
        [
            name,
            str(len(result.tags)),
            *(
                f"{rms * 1e3:.2f}" if rms else "-"
                for rms in (result.board_rms, result.grid_rms, result.held_out_rms)
            ),
        ]
        for name, result in results.items()
    ]
    print_table(["frame", "tags", "board [mm]", "grid [mm]", "tags held out [mm]"], rows, "Calibration, RMS")
    rms_px = calibrate_intrinsics(DATA / "checkerboard", (8, 6), 0.025).rms_px
    print(f"checkerboard: {rms_px:.3f} px RMS\n")
    return rms_px <= 0.5 and all(
        (r.board_rms or 0) <= 0.002 and r.grid_rms <= 0.003 for r in results.values()
    )


def real_accuracy(frames, detectors):
    rows, totals = [], {}
    for light, change in {"as taken": lambda frame: frame, **OTHER_LIGHT}.items():
        changed = {
            name: (change(frame), labels) for name, (frame, labels) in frames.items() if labels is not None
        }
        for method in METHODS:
            scores = [
                score_labels(detectors[method, name].detect(f), labels)
                for name, (f, labels) in changed.items()
            ]
            totals[light, method] = sum(scores, Counter())
            rows.append([light, method, *counted(totals[light, method])])
    print_table(["light", "method", *COUNTS], rows, "The labelled real frames")
    on_empty = detectors["ours", "empty_board"].detect(frames["empty_board"][0])
    print(f"on the empty board: {len(on_empty)} blocks\n")
    return good_enough(totals["as taken", "ours"]) and not on_empty


def simulated_accuracy(workcell):
    totals, errors = {method: Counter() for method in METHODS}, {method: [] for method in METHODS}
    for seed in range(SCENES):
        world = World(workcell, random_scene(workcell, np.random.default_rng(seed)))
        world.settle(0.1)
        frame = SimulatedCamera(world, seed).capture()
        calibration = calibrate_extrinsics(frame, workcell.board).calibration
        for method, make in METHODS.items():
            counts, misses = score_truth(make(calibration, workcell.board).detect(frame), world.blocks())
            totals[method] += counts
            errors[method] += misses
    worst = {method: np.percentile(errors[method], 95, axis=0) * (1e3, 180 / np.pi) for method in METHODS}
    rows = [
        [m, *counted(totals[m]), str(totals[m]["right_level"]), *(f"{e:.2f}" for e in worst[m])]
        for m in METHODS
    ]
    title = f"{SCENES} simulated scenes, each under another rig that calibrates itself"
    print_table(["method", *COUNTS, "right level", "95 % within [mm]", "[degrees]"], rows, title)
    return good_enough(totals["ours"]) and bool((worst["ours"] <= (1.5, 2)).all())


def speed(frames, detectors):
    rows, ratios = [], []
    for name, (frame, _) in frames.items():
        rivals = [partial(detectors[method, name].detect, frame) for method in METHODS]
        best = dict(zip(METHODS, best_seconds(*rivals), strict=True))
        ratios.append(best["ours"] / best["lab"])
        count = len(detectors["ours", name].detect(frame))
        rows.append(
            [name, str(count), *(f"{seconds * 1e3:.1f}" for seconds in best.values()), f"{ratios[-1]:.2f}"]
        )
    print_table(["frame", "blocks", "ours [ms]", "lab [ms]", "ratio"], rows, "CPU time on one thread")
    slower = f"slower on {np.greater(ratios, 1).sum()} of {len(ratios)} frames"
    print(f"mean ratio {np.mean(ratios):.2f} (the target is 1), worst {max(ratios):.2f}; {slower}\n")
    return np.mean(ratios) <= 1


def main() -> bool:
    cv2.setNumThreads(1)
    workcell = load_workcell("armlab")
    if not DATA.is_dir():
        print(f"no real frames at {DATA}; set ROBOT_KINEMATICS_TEST_DATA")
        return False
    frames = real_frames(DATA)
    results = {name: calibrate_extrinsics(frame, workcell.board) for name, (frame, _) in frames.items()}
    detectors = {
        (method, name): make(result.calibration, workcell.board)
        for method, make in METHODS.items()
        for name, result in results.items()
    }
    met = [calibration_accuracy(results), real_accuracy(frames, detectors), speed(frames, detectors)]
    return all([*met, simulated_accuracy(workcell)])
