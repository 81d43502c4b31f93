import csv
import json
import os
import re
import signal
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import COMMAND, REPOSITORY, run_command, run_json, wait_for

import robot_kinematics as rk
from robot_kinematics.simulation.studies.joint_calibration import worn_arm

Q = [0.334, -1.136, -0.23, 0, -0.205, 0.334]


def test_uncertainty_gives_the_covariance_in_either_unit():
    jacobian = rk.load_robot("niryo_one").jacobian(Q)
    result = run_json("uncertainty", "niryo_one", *Q, "--sigma", 0.01, "--within", 0.002)
    assert_allclose(result["covariance"], 1e-4 * jacobian @ jacobian.T, atol=1e-15)
    chance, low, high = result["monte_carlo"]["chance_within"]
    assert 0.05 < low < chance < high < 0.2
    sigmas = ",".join([str(np.degrees(0.01))] * 6)
    typed = run_json("uncertainty", "niryo_one", *np.degrees(Q), "--sigma", sigmas, "--degrees", "--mm")
    assert typed["position_rms"] == pytest.approx(1000 * result["position_rms"])
    assert typed["step"] == pytest.approx(0.5)


def test_uncertainty_warns_where_the_linear_answer_fails():
    assert "warning: the linear" in run_command("uncertainty", "rx200", "home", "--sigma", 0.5).stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("uncertainty rx200 home --sigma -0.01", "sigma cannot be negative"),
        ("uncertainty rx200 home --sigma 0.01,0.02", "one value, or 5"),
        ("calibrate joints rx200 test/formats/joint_log_v1.csv", "too few samples"),
        ("calibrate collect tag --out log.csv", "needs all three"),
        ("study tiling --strategy carefull", "did you mean 'careful'"),
        ("study tiling --sigma 0.5", "at most 0.1"),
        ("study tiling --out README.md/report.html", "cannot write"),
    ],
)
def test_bad_input_is_refused_with_the_cause(words, cause):
    assert cause in run_command(*words.split(), expect=2).stderr


@pytest.mark.long
def test_the_plan_settles_which_joint_matters_most(tmp_path):
    waypoints = run_json("study", "plan", "--picture", tmp_path / "plan.png")["waypoints"]
    assert len(waypoints) == 24
    assert [np.argmax(waypoint["shares"]) + 1 for waypoint in waypoints[1::6]] == [3, 3, 3, 2]
    assert [np.argmax(waypoint["shares"]) + 1 for waypoint in waypoints[4::6]] == [2, 2, 2, 2]
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_map_is_empty_where_the_tool_cannot_go(tmp_path):
    options = ("--cells", 9, "--picture", tmp_path / "map.png")
    assert (
        "reaches nothing" in run_json("study", "map", "rx200", "--height", 2, *options, expect=1)["message"]
    )
    assert not (tmp_path / "map.png").exists()
    grid = run_json("study", "map", "rx200", *options)["position_rms"]
    assert grid[0][0] is None
    assert 0.002 < grid[4][6] < 0.01


def test_touches_and_homings_become_a_calibration(tmp_path):
    log, homing, scatter, saved = (tmp_path / name for name in ("log.csv", "h.csv", "h.yaml", "joints.yaml"))
    homing.write_text("q1,q2,q3,q4,q5\n" + "".join(f"{value},0,0,0,0\n" for value in (-1, -1, 0, 1, 1)))
    assert "degrees" in run_command("calibrate", "homing", "rx200", homing, expect=2).stderr
    run_command("calibrate", "homing", "rx200", homing, "--degrees", "--out", scatter)
    command = run_json("calibrate", "collect", "touch", "--out", log)["next"][1:]
    lines = log.read_text().splitlines()
    cells = lines[6].split(",")
    cells[5] = str(float(cells[5]) + 0.03)
    log.write_text("\n".join([*lines[:6], ",".join(cells), *lines[7:]]))
    result = run_json(*command, "--scatter", scatter, "--out", saved)
    assert result["outliers"] == [5]
    assert "offset of wrist_rotate" in result["undetermined"]
    assert result["held_out_rms"] < 0.001 < 0.005 < result["before_rms"]
    errors = rk.load_joint_errors(saved, rk.load_robot("rx200"))
    assert errors.offset[0] == pytest.approx(worn_arm(errors.robot, 0).offset[0], abs=0.001)
    assert errors.sigma[0] == pytest.approx(np.radians(1))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_study_writes_a_report_in_which_names_stay_text(tmp_path):
    joint, robot = r"_<script>$\x$", "=1+1<b>"
    urdf = (
        (REPOSITORY / "urdf/niryo_one.urdf")
        .read_text()
        .replace('"joint_2"', f'"{joint.replace("<", "&lt;")}"')
    )
    (tmp_path / "arm.urdf").write_text(urdf.replace('"niryo_one"', f'"{robot.replace("<", "&lt;")}"'))
    cell = (REPOSITORY / "config/workcells/tiling.yaml").read_text()
    (tmp_path / "cell.yaml").write_text(cell.replace("robot: niryo_one", "robot: arm.urdf\ntip: tool_link"))
    (layout := tmp_path / "@<i>.yaml").write_text("places: [[0.245, 0.085]]\nmotion: {speed: 0.3}")
    report = tmp_path / "out" / "report.html"
    options = ("--workcell", tmp_path / "cell.yaml", "--layout", layout, "--out", report, "--workers", 2)
    result = run_json("study", "tiling", "--trials", 5, "--strategy", "straight,closed-loop", *options)
    page = Page(report)
    assert not page.tags & {"script", "b", "i"}
    assert all(name in page.text for name in (joint, robot, layout.name))
    assert [link[:10] for link in page.links] == ["data:image"] * 2
    rows = list(csv.DictReader(report.with_suffix(".csv").read_text().splitlines()))
    assert {(row["robot"], row["layout"]) for row in rows} == {(f"'{robot}", f"'{layout.name}")}
    for name, summary in result["strategies"].items():
        own = [row for row in rows if row["strategy"] == name]
        assert [row["seed"] for row in own] == list("01234")
        good = [float(row["error_m"]) <= 0.002 and row["flat"] == "1" for row in own]
        assert summary["success_rate"][0] == np.mean(good)
    assert (
        result["strategies"]["straight"]["success_rate"][0]
        < result["strategies"]["closed-loop"]["success_rate"][0]
    )


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="finds the workers through /proc")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_leaves_no_worker(tmp_path, how):
    words = ["study", "tiling", "--trials", "5000", "--strategy", "nudge", "--workers", "2", "--json"]
    with subprocess.Popen(
        [*COMMAND, *words, "--out", str(tmp_path / "r.html")],
        cwd=REPOSITORY,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as study:
        try:
            children = Path(f"/proc/{study.pid}/task/{study.pid}/children")
            wait_for(lambda: len(children.read_text().split()) >= 3, pause=0.05)
            (os.killpg if how == signal.SIGINT else os.kill)(study.pid, how)
            # The workers hold the same pipes, so this returns only once they have all ended.
            output, problems = study.communicate(timeout=120)
        finally:
            study.kill()
    if how == signal.SIGINT:
        assert "Traceback" not in problems
        assert re.match(r"interrupted after \d+ of 5000", json.loads(output)["message"])
