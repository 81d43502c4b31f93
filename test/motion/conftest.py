import numpy as np
import pytest
from support import require

import robot_kinematics as rk


@pytest.fixture(scope="session")
def panda(data):
    return rk.load_robot(data / "planning" / "panda.urdf", tip="panda_link8")


@pytest.fixture(scope="session")
def panda_planner(data, panda):
    return rk.Planner(panda, data / "planning" / "panda.srdf")


@pytest.fixture(scope="session")
def oracles():
    require("pinocchio")
    require("coal")
    return require("benchmarks.planning_problems")


@pytest.fixture(scope="session")
def coal_panda(data, oracles):
    judge = oracles.CoalJudge(data / "planning" / "panda.urdf", data / "planning" / "panda.srdf")
    # Coal's reader joins the wrong corners in this one file, so it gets the faces as they are written.
    rows = [line.split() for line in (data / "planning/meshes/collision/link6.obj").read_text().splitlines()]
    corners = np.array([row[1:] for row in rows if row[:1] == ["v"]], dtype=float)
    faces = [[int(word.split("/")[0]) - 1 for word in row[1:]] for row in rows if row[:1] == ["f"]]
    judge.replace_mesh("panda_link6", corners[faces])
    return judge
