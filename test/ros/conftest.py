"""Real nodes in their own processes, on a DDS domain of their own that stays on loopback."""

import pytest
from ros_graph import ros_graph


@pytest.fixture
def ros(tmp_path_factory):
    with ros_graph(tmp_path_factory.mktemp("logs")) as graph:
        yield graph


@pytest.fixture(scope="module")
def shared_ros(tmp_path_factory):
    """One graph for a whole file. Start its nodes in a module-scoped fixture."""
    with ros_graph(tmp_path_factory.mktemp("logs")) as graph:
        yield graph
