"""Monte Carlo against the work that it cannot avoid, its memory, and its agreement with the Jacobian."""

import subprocess
import sys

import numpy as np

import robot_kinematics as rk
from benchmarks.timing import Scores, best_seconds, use_threads

SAMPLES = 1_000_000
# The Niryo One at the first place of the tiling job.
JOINTS = [0.334, -1.136, -0.23, 0.0, -0.205, 0.334]
TEN_MILLION = f"""
import pathlib, re, robot_kinematics as rk
rk.sample_error(rk.JointErrors(rk.load_robot("niryo_one"), 0.01), {JOINTS}, 10_000_000).radius_95()
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def main() -> bool:
    use_threads(1)
    robot, rng, scores = rk.load_robot("niryo_one"), np.random.default_rng(0), Scores()
    errors = rk.JointErrors(robot, 0.01)
    drawn = JOINTS + 0.01 * rng.standard_normal((SAMPLES, 6))
    sampling, fk, drawing = best_seconds(
        lambda: rk.sample_error(errors, JOINTS, SAMPLES),
        lambda: robot.fk(drawn),
        lambda: rng.standard_normal((SAMPLES, 6)),
        rounds=7,
    )
    scores.race(
        "Monte Carlo, a sample", "its FK and random numbers", [sampling, fk + drawing], SAMPLES, 1 / 3
    )
    child = subprocess.run([sys.executable, "-c", TEN_MILLION], capture_output=True, text=True, check=True)
    megabytes = int(child.stdout) * 1024 / 1e6
    scores.add("ten million samples, whole process", f"{megabytes:.0f} MB", "under 500 MB", megabytes < 500)
    apart = rk.sample_error(errors, JOINTS, SAMPLES).disagreement
    scores.add("against the Jacobian, sigma 0.01", f"{apart:.2%} apart", "within 2 %", apart <= 0.02)
    return scores.report()
