"""Does a calibrated error model predict the scatter of blocks that the simulator lays in open loop?"""

from dataclasses import replace

import numpy as np

import robot_kinematics as rk
from benchmarks.timing import Scores
from robot_kinematics.simulation.studies.joint_calibration import CalibrationBench, worn_arm
from robot_kinematics.simulation.studies.parallel import in_parallel
from robot_kinematics.simulation.studies.tiling import TilingStudy
from robot_kinematics.tasks import joint_survey as survey
from robot_kinematics.tasks.tiling.layout import load_layout
from robot_kinematics.uncertainty.homing import fit_homing
from robot_kinematics.workcell.workcell import load_workcell

TRIALS = 400
HOMINGS = 1000
# At the lab's sigma the pad sometimes misses a block or jams on it; at the smaller one it should not.
SIGMAS = (0.003, 0.01)
# The lab's places, spread out so that no block meets another.
PLACES = np.array([[0.245, 0.085], [0.175, 0.085], [0.245, 0.015], [0.175, 0.015]])


def calibrated(bench: CalibrationBench) -> rk.JointErrors:
    mover, robot = bench.mover, bench.mover.workcell.robot
    sigma = fit_homing(robot, list(survey.home_readings(mover, HOMINGS))).errors.sigma
    samples = survey.measured_poses(mover, survey.spread_poses(mover, 60), bench.track)
    return rk.fit_joint_errors(robot, *zip(*samples, strict=True)).errors.replaced(sigma=sigma)


def main() -> bool:
    scores = Scores()
    for sigma in SIGMAS:
        _compare(sigma, scores)
    return scores.report()


def _compare(sigma: float, scores: Scores) -> None:
    cell = load_workcell("tiling")
    hidden = worn_arm(cell.robot, 0, sigma=sigma)
    study = TilingStudy(cell, replace(load_layout(), places=PLACES), hidden)
    predictions = study.predict(calibrated(CalibrationBench(cell, hidden, seed=TRIALS)))
    trials = list(in_parallel(study.run, [("straight", seed) for seed in range(TRIALS)]))
    # A block that the pad missed, or never let go of, has no placing error.
    laid = np.array([trial.misses for trial in trials if not trial.fault and trial.distances.max() < 0.032])
    print(f"sigma {sigma}: {len(laid)} of {TRIALS} trials laid every block")
    for place, (prediction, misses) in enumerate(zip(predictions, laid.transpose(1, 0, 2), strict=True), 1):
        bias, covariance = prediction.bias[:2], prediction.covariance[:2, :2]
        predicted, seen = (1000 * np.sqrt(np.trace(matrix)) for matrix in (covariance, np.cov(misses.T)))
        apart = 1000 * np.linalg.norm(misses.mean(axis=0) - bias)
        scatter = f"{predicted:.2f} mm predicted, {seen:.2f} seen"
        scores.add(
            f"sigma {sigma}, place {place}, scatter",
            scatter,
            "within 15 %",
            abs(predicted / seen - 1) <= 0.15,
        )
        mean = f"{1000 * np.linalg.norm(bias):.2f} mm predicted, {apart:.2f} from that seen"
        scores.add(f"sigma {sigma}, place {place}, mean miss", mean, "within 1 mm", apart <= 1)
