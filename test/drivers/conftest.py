import pytest
from stand_ins.niryo_server import NedServer, StockServer
from support import require

from robot_kinematics.simulation.world import World
from robot_kinematics.workcell.workcell import load_workcell


@pytest.fixture
def stock():
    with StockServer(World(load_workcell("tiling"))) as server:
        yield server


@pytest.fixture
def ned():
    require("pyniryo")
    with NedServer(World(load_workcell("tiling"))) as server:
        # The first solve may compile, which takes longer than a client waits.
        server.robot.solve(*server.robot.pose([0.1] * 6))
        yield server


@pytest.fixture(params=["stock", "ned"])
def niryo(request):
    return request.getfixturevalue(request.param)
