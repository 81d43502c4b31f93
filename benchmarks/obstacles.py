"""Planning for the Panda among obstacles, against OMPL's RRT-Connect on Coal. PROBLEMS names another file."""

import os
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from ompl import base, geometric, util

import robot_kinematics as rk
from benchmarks.planning_problems import TIP, CoalJudge, Problem, load_problems
from benchmarks.timing import Scores, best_seconds
from benchmarks.vision_scores import DATA
from robot_kinematics.cli.output import print_table

FOLDER = DATA / "planning"
FASTER, GOAL = 100, 1000
OMPL_RANGE, OMPL_STEP, OMPL_SECONDS = 1.0, 1 / 32, 5.0
COUNTS = (10, 100, 1000)


def length(path: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


def with_ompl(judge: CoalJudge, problem: Problem) -> tuple[float, float]:
    """Return the time to a first path, without the setting up, and its length; NaN if it found none."""
    count = len(problem.start)
    space, bounds = base.RealVectorStateSpace(count), base.RealVectorBounds(count)
    for joint in range(count):
        bounds.setLow(joint, judge.model.lowerPositionLimit[joint])
        bounds.setHigh(joint, judge.model.upperPositionLimit[joint])
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(lambda state: judge.is_free(np.array(state[0:count])))
    information = setup.getSpaceInformation()
    information.setStateValidityCheckingResolution(OMPL_STEP / space.getMaximumExtent())
    ends = [space.allocState(), space.allocState()]
    for state, q in zip(ends, (problem.start, problem.goal), strict=True):
        state[0:count] = q.tolist()
    setup.setStartAndGoalStates(*ends)
    planner = geometric.RRTConnect(information)
    planner.setRange(OMPL_RANGE)
    setup.setPlanner(planner)
    setup.setup()
    began = time.process_time()
    # OMPL's limit is on the wall clock. Going on in steps gives it the same processor time on a busy machine.
    while not setup.haveExactSolutionPath() and time.process_time() - began < OMPL_SECONDS:
        setup.solve(0.5)
    seconds = time.process_time() - began
    return seconds, setup.getSolutionPath().length() if setup.haveExactSolutionPath() else np.nan


def with_ours(planner: rk.Planner, problem: Problem, shorten: bool) -> tuple[float, rk.Plan]:
    began = time.process_time()
    plan = planner.plan(problem.start, problem.goal, problem.obstacles, shorten=shorten)
    return time.process_time() - began, plan


def seconds_by_count(planner: rk.Planner, problems: list[Problem]) -> list[float]:
    """Return the median time when small boxes, all in the arm's reach, make up each count of obstacles."""
    rng, times = np.random.default_rng(0), []
    for problem in problems:
        path = planner.plan(problem.start, problem.goal, problem.obstacles).q
        sweep = np.vstack([np.linspace(a, b, 12) for a, b in pairwise(path)])
        places = rng.uniform((-1, -1, -0.4), (1, 1, 1.2), (2 * COUNTS[-1], 3))
        boxes = [rk.Obstacle.box([0.03] * 3, rk.make_pose(at), str(i)) for i, at in enumerate(places)]
        # Boxes near a known path are left out, so that there is still a way.
        halos = [rk.Obstacle.sphere(0.15, box.pose, box.name) for box in boxes]
        space = planner._space(halos, None)
        near = {other - space.own for q in sweep for _, other in space.touching(q)}
        clutter = [*problem.obstacles, *(box for index, box in enumerate(boxes) if index not in near)]
        calls = [
            lambda p=problem, some=clutter[:count]: planner.plan(p.start, p.goal, some, shorten=False)
            for count in COUNTS
        ]
        times.append(best_seconds(*calls, rounds=2))
    return np.median(times, axis=0).tolist()


def main() -> bool:
    util.setLogLevel(util.LogLevel.LOG_NONE)
    util.RNG.setSeed(1)
    problems = load_problems(Path(os.environ.get("PROBLEMS", FOLDER / "problems.jsonl")))
    planner = rk.Planner(rk.load_robot(FOLDER / "panda.urdf", tip=TIP), FOLDER / "panda.srdf")
    judge = CoalJudge(FOLDER / "panda.urdf", FOLDER / "panda.srdf")
    with_ours(planner, problems[0], shorten=True)
    free, peers = [], []
    for problem in problems:
        judge.arrange(problem.obstacles)
        if judge.is_free(problem.start) and judge.is_free(problem.goal):
            free.append(problem)
            peers.append(with_ompl(judge, problem))
    results = {"OMPL's RRT-Connect on Coal": peers}
    solved = colliding = 0
    for name, shorten in (("ours, first path", False), ("ours, shortened", True)):
        runs = [with_ours(planner, problem, shorten) for problem in free]
        results[name] = [(seconds, length(plan.q) if plan.ok else np.nan) for seconds, plan in runs]
        for problem, (_, plan) in zip(free, runs, strict=True):
            judge.arrange(problem.obstacles)
            solved, colliding = solved + plan.ok, colliding + (not judge.passes(plan.q))
    rows, medians = [], []
    for name, own in results.items():
        seconds, lengths = np.transpose(own)
        medians.append(np.median(seconds))
        times = (f"{1000 * value:.3f}" for value in np.percentile(seconds, [50, 95]))
        rows.append([name, str(np.isfinite(lengths).sum()), *times, f"{np.nanmedian(lengths):.2f}"])
    print(f"{len(free)} of {len(problems)} problems have a free start and goal")
    print_table(["planner", "solved", "median [ms]", "95 % [ms]", "median length [rad]"], rows)
    scores = Scores()
    scores.add("solved, first and shortened", str(solved), str(2 * len(free)), solved == 2 * len(free))
    scores.add("paths on which Coal finds a contact", str(colliding), "0", not colliding)
    scores.race(f"a first path (the goal is {GOAL} times)", "OMPL", medians[1::-1], 1, FASTER)
    growth = seconds_by_count(
        planner, [problem for problem in free if len(problem.obstacles) <= COUNTS[0]][::8]
    )
    is_linear = all(
        b / a <= n / m for a, b, m, n in zip(growth, growth[1:], COUNTS, COUNTS[1:], strict=False)
    )
    measured = ", ".join(f"{1000 * seconds:.2f}" for seconds in growth) + " ms"
    scores.add(f"among {', '.join(map(str, COUNTS))} obstacles", measured, "linear at most", is_linear)
    return scores.report()
