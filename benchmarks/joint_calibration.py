"""Joint calibration of simulated worn arms: the error on new poses, before and after."""

import numpy as np

import robot_kinematics as rk
from benchmarks.timing import Scores
from robot_kinematics.simulation.studies.joint_calibration import CalibrationBench, worn_arm
from robot_kinematics.simulation.studies.parallel import in_parallel
from robot_kinematics.tasks import joint_survey as survey
from robot_kinematics.uncertainty.calibration import DEFAULT_TERMS
from robot_kinematics.workcell.workcell import load_workcell

NEW_POSES = 30
TAG_AT = np.array([-0.06, 0.0, 0.04])
# Workcell, method, how many arms, and the target [mm]; with none, calibration must at least halve the error.
CASES = [
    ("tiling", "tracker", 10, 1.0),
    ("armlab", "tracker", 10, 1.0),
    ("tiling", "touch", 3, None),
    ("armlab", "touch", 3, None),
    ("armlab", "tag", 3, None),
]


def calibrated(bench: CalibrationBench, method: str, seed: int) -> rk.JointErrors:
    mover, options = bench.mover, {}
    if method == "tracker":
        samples = survey.measured_poses(mover, survey.spread_poses(mover, 40, seed), bench.track, seed)
    elif method == "touch":
        samples = survey.touched_points(mover, survey.grid_points(mover, 24), bench.guide, seed)
        options = {"marker": survey.touch_marker(mover.workcell)}
    else:
        tag = bench.carried_tag(9, 0.04, TAG_AT)
        samples = survey.measured_poses(
            mover, survey.spread_poses(mover, 40, seed, tag.is_in_view), tag.measure, seed
        )
        options = {"marker": TAG_AT + 0.002, "terms": [*DEFAULT_TERMS, "marker"]}
    return rk.fit_joint_errors(mover.workcell.robot, *zip(*samples, strict=True), **options).errors


def trial(workcell: str, method: str, seed: int) -> list[float]:
    """Return the RMS error [mm] anywhere before and after, then after with the tool down near the table."""
    cell = load_workcell(workcell)
    bench, rng = CalibrationBench(cell, worn_arm(cell.robot, seed), seed), np.random.default_rng(seed)
    calibration = calibrated(bench, method, seed)
    anywhere = rng.permutation(survey.spread_poses(bench.mover, NEW_POSES, seed + 1000))
    low = []
    for x, y in rng.uniform([0.17, -0.17], [0.27, 0.17], (NEW_POSES, 2)):
        low.append(cell.robot.ik(rk.Goal((x, y, rng.uniform(0.04, 0.1)), axis=(0, 0, -1)), cell.home).q)
    runs = (anywhere, rk.JointErrors(cell.robot)), (anywhere, calibration), (low, calibration)
    return [1000 * float(np.sqrt(np.mean(bench.misses(*run) ** 2))) for run in runs]


def main() -> bool:
    scores = Scores()
    for workcell, method, arms, target in CASES:
        results = np.array(list(in_parallel(trial, [(workcell, method, seed) for seed in range(arms)])))
        (before, after, low), worst = results.mean(axis=0), results[:, 1].max()
        scores.add(
            f"{load_workcell(workcell).robot.name}, {method}, {arms} arms",
            f"{before:.1f} to {after:.2f} mm RMS (worst arm {worst:.2f}); near the table {low:.2f}",
            f"at most {target:g} mm" if target else "halved",
            worst <= target if target else after <= before / 2,
        )
    return scores.report()
