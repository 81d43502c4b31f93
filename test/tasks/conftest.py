import pytest
import yaml

import robot_kinematics as rk


@pytest.fixture
def scene_file(tmp_path):
    """Write a scene of (size or distractor's shape, colour, x, y[, yaw])."""

    def write(*blocks):
        entries = [
            {"size": kind} if kind in ("small", "large") else {"size": "distractor", "shape": kind}
            for kind, *_ in blocks
        ]
        for entry, (_, colour, x, y, *yaw) in zip(entries, blocks, strict=True):
            entry |= {"colour": colour, "xy": [x, y], "yaw": sum(yaw)}
        (tmp_path / "scene.yaml").write_text(yaml.safe_dump({"blocks": entries}))
        return tmp_path / "scene.yaml"

    return write


@pytest.fixture
def armlab(scene_file):
    return lambda *blocks, **options: rk.simulate("armlab", scene_file(*blocks), **options)
