"""`rk.Planner` and the `plan` command. Coal judges the paths."""

import numpy as np
import pytest
from support import run_command, run_json

import robot_kinematics as rk
from robot_kinematics.files.shipped import CONFIG

READY = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
TURNED = READY + np.eye(7)[0] * 2
PATIENCE = 200.0


@pytest.fixture(scope="module")
def problems(data, oracles):
    return oracles.load_problems(data / "planning" / "problems.jsonl")


def test_every_problem_with_free_ends_is_solved(problems, panda_planner, coal_panda):
    for problem in problems:
        coal_panda.arrange(problem.obstacles)
        plan = panda_planner.plan(problem.start, problem.goal, problem.obstacles, time_limit=PATIENCE)
        assert plan.ok == (coal_panda.is_free(problem.start) and coal_panda.is_free(problem.goal))
        assert not plan.ok or np.array_equal(plan.q[[0, -1]], [problem.start, problem.goal])


def test_first_shortened_and_timed_paths_are_free_and_within_the_limits(
    problems, panda, panda_planner, coal_panda
):
    savings = []
    for problem in problems[::14]:
        coal_panda.arrange(problem.obstacles)
        first, short = (
            panda_planner.plan(problem.start, problem.goal, problem.obstacles, shorten, time_limit=PATIENCE)
            for shorten in (False, True)
        )
        trajectory = short.timed()
        assert all(map(coal_panda.passes, (first.q, short.q, trajectory.positions)))
        assert (trajectory.peaks(1) <= panda.max_speed * (1 + 1e-6)).all()
        assert ((first.q >= panda.lower) & (first.q <= panda.upper)).all()
        savings.append(first.length - short.length)
    assert min(savings) >= -1e-9 and np.mean(savings) > 1


def test_the_path_depends_on_the_seed_alone(problems, panda_planner, monkeypatch):
    cage = next(problem for problem in problems if problem.scene == "cage")

    def path(seed):
        return panda_planner.plan(cage.start, cage.goal, cage.obstacles, seed=seed, time_limit=PATIENCE).q

    first = path(1)
    assert not np.array_equal(path(2), first)
    monkeypatch.setattr("robot_kinematics.motion.search.sampling._FIRST_ROUNDS", 1)
    assert np.array_equal(path(1), first)


def test_a_pose_goal_uses_a_solution_that_is_free():
    for arm in map(rk.load_robot, ("niryo_one", "cad_7r")):
        planner, start = rk.Planner(arm), arm.named_poses["home"]
        goal = arm.fk(start + 0.4)
        nearest = planner.plan(start, goal).q[-1]
        places = (rk.Obstacle.sphere(0.01, pose) for pose in arm.fk_all(nearest).values())
        in_the_way = [
            ball
            for ball in places
            if planner.contacts(nearest, [ball]) and not planner.contacts(start, [ball])
        ]
        plans = [planner.plan(start, goal, [ball], time_limit=PATIENCE) for ball in in_the_way]
        assert any(plans) or not arm.is_redundant
        for plan in plans:
            assert np.allclose(arm.fk(plan.q[-1]), goal, atol=1e-5) if plan else plan.blocked == "goal"
        plan = planner.plan(start, rk.Goal(goal[:3, 3]), time_limit=PATIENCE)
        np.testing.assert_allclose(arm.fk(plan.q[-1])[:3, 3], goal[:3, 3], atol=1e-5)


def test_a_failure_says_what_is_blocked_and_by_what(panda, panda_planner):
    ball = [rk.Obstacle.sphere(0.05, panda.fk(READY), "lamp")]
    walls = [rk.Obstacle.box([4, 0.02, 4], rk.make_pose((x, 0, 0)), "wall") for x in (-2.17, 2.17)]
    walls += [rk.Obstacle.box([0.5, 0.02, 4], rk.make_pose((0, 0, 2.5)), "lintel")]
    left, right = (READY + np.eye(7)[0] * turn for turn in (1.57, -1.57))
    left[1] = right[1] = 0.6
    for ends, obstacles, blocked, words in [
        ((READY, TURNED), ball, "start", "would hit lamp"),
        ((TURNED, READY), ball, "goal", "would hit lamp"),
        ((TURNED, panda.fk(READY)), ball, "goal", "IK solutions"),
        ((READY, READY + 3), [], "goal", "beyond its limits"),
        ((READY, rk.make_pose((3, 0, 0))), [], "goal", "reach"),
        ((left, right), walls, "way", "would hit wall"),
    ]:
        plan = panda_planner.plan(*ends, obstacles, time_limit=0.05)
        assert (plan.ok, plan.blocked, plan.q.shape) == (False, blocked, (0, 7)), plan
        assert plan.message.startswith(f"the {blocked} is blocked") and words in plan.message
    with pytest.raises(rk.MotionError, match="no path"):
        plan.timed()


def test_the_load_and_the_clearance_are_kept_clear_and_the_base_may_stand_on_something(panda, panda_planner):
    table = rk.Obstacle.box([2, 2, 0.1], rk.make_pose((0, 0, -0.05)), "table")
    post = rk.Obstacle.cylinder(0.03, 0.3, rk.make_pose((0.166, 0.258, 0.15)), "post")
    rod = rk.Obstacle.cylinder(0.01, 0.4, rk.make_pose((0, 0, 0.2)), "rod")
    assert len(panda_planner.plan(READY, TURNED, [table, post]).q) == 2
    plan = panda_planner.plan(READY, TURNED, [table, post], carried=rod, clearance=0.02, time_limit=PATIENCE)
    fat = rk.Obstacle.cylinder(0.0499, 0.3, post.pose)
    path = plan.timed().positions
    assert len(plan.q) > 2 and not any(panda_planner.contacts(q, [fat], carried=rod) for q in path)


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda p: p.plan(READY[:3], READY), "start must be 7 values"),
        (lambda p: p.plan(READY, READY * np.nan), "goal must be finite"),
        (lambda p: p.plan(READY, np.ones((4, 4))), "last row"),
        (lambda p: p.plan(READY, READY, ["box"]), "list of Obstacle"),
        (lambda p: p.plan(READY, READY, seed=-1), "seed"),
        (lambda p: p.plan(READY, READY, time_limit=0), "time limit"),
        (lambda p: p.plan(READY, READY, clearance=-1), "clearance"),
        (lambda _: rk.Planner("panda"), "load_robot"),
        (lambda _: rk.Obstacle.box([1, 1], np.eye(4)), "3 numbers"),
        (lambda _: rk.Obstacle.sphere(-1, np.eye(4)), "above 0"),
        (lambda _: rk.Obstacle.cylinder(1, 1, [0, 0, 0]), "pose"),
        (lambda _: rk.Obstacle.mesh("absent.stl", np.eye(4)), "absent.stl"),
    ],
)
def test_bad_input_is_refused(panda_planner, call, problem):
    with pytest.raises(rk.InputError, match=problem):
        call(panda_planner)


def test_the_command_goes_round_a_workcells_obstacle(tmp_path):
    stand = "obstacles:\n  - {name: stand, shape: box, size: [0.04, 0.04, 1.0], position: [0, 0.3, 0.5]}\n"
    (tmp_path / "cell.yaml").write_text((CONFIG / "workcells" / "armlab.yaml").read_text() + stand)
    common = ("plan", "rx200", "--workcell", tmp_path / "cell.yaml", "--start", -1, 0, 0, 0, 0, "--goal")
    found = run_json(*common, 1, 0, 0, 0, 0)
    assert len(found["joints"]) > 2 and found["joints"][-1] == [1, 0, 0, 0, 0] and found["seconds"] > 1
    assert (
        "the goal is blocked" in (said := run_command(*common, "home", expect=1).stdout)
        and "the stand" in said
    )
