import pytest
from support import PLUGINS, require

require("rclpy")

from robot_kinematics.files.shipped import CONFIG

TABS = "Joints Goal Tasks Teach Noise"


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "layout.yaml").write_text("places: [[0.245, 0.085]]")
    return str(tmp_path / "layout.yaml")


def test_the_simulators_verdict_is_shown_and_the_scene_can_be_laid_out_again(bench, layout):
    with bench.running(
        "tiling", TABS, {"Lay the scene out again": "Tasks"}, layout=layout, time_scale=0
    ) as page:
        page.click("Start")
        page.wait_for_text("mm from their places")
        page.click("Start")
        page.wait_for_text("nothing is left to lay")
        page.click("Lay the scene out again")
        page.wait_for_text("laid out", "#bar")
        page.click("Start")
        page.wait_for_text("mm from their places")


def test_on_a_real_arm_the_page_asks_how_the_table_stands(bench, layout, tmp_path, monkeypatch):
    monkeypatch.setenv("ROBOT_KINEMATICS_PLUGINS", PLUGINS)
    text = (CONFIG / "workcells" / "tiling.yaml").read_text()
    (cell := tmp_path / "cell.yaml").write_text(text.replace("driver: niryo", "driver: ideal"))
    with bench.running(
        "tiling", TABS, {"Table": "Tasks"}, workcell=str(cell), layout=layout, hardware="real"
    ) as page:
        page.click("Start")
        page.wait_for_text("first say under Table", "#bar")
        for table, words in [
            ("as the last run left it", "nothing to resume"),
            ("full stack, empty table", "nothing was measured"),
        ]:
            page.choose("Table", table)
            page.click("Start")
            page.wait_for_text(words)
