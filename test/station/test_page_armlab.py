import shutil

import numpy as np
import pytest
from browser import field
from support import require

require("rclpy")

from robot_kinematics.action import Task
from robot_kinematics.msg import CameraCalibration, SimulationState
from robot_kinematics.srv import Uncertainty

from robot_kinematics.ros.messages.conversions import xyz_from_msg
from robot_kinematics.ros.messages.vision import calibration_from_msg
from robot_kinematics.ros.runtime.node import LATCHED
from robot_kinematics.vision.colours import load_colours

pytestmark = pytest.mark.alone

SCENE = """
blocks:
  - {size: large, colour: red, xy: [0.15, 0.20]}
  - {size: large, colour: blue, xy: [-0.15, 0.25]}
"""
PICTURE = '//div[@data-view="{}"]/img[@src]'
OPTIONS = """
const options = [...document.querySelectorAll("[role=option]")];
return options.filter((option) => option.offsetParent).map((option) => option.innerText);
"""
WHITE_PIXELS = """
const image = document.querySelector('[data-view=Mask] img');
if (!image.complete || !image.naturalWidth) return null;
const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
canvas.drawImage(image, 0, 0);
const pixels = canvas.getImageData(0, 0, image.naturalWidth, image.naturalHeight).data;
return pixels.filter((value, index) => index % 4 == 0 && value > 200).length;
"""
CLICK_WHILE_LOADING = """
const [across, down, done] = arguments, image = document.querySelector("[data-view=Straightened] img");
const box = image.getBoundingClientRect();
new MutationObserver(async (_, observer) => {
    observer.disconnect();
    await null;  // Loading begins a microtask after the change.
    const at = {clientX: box.left + across * box.width, clientY: box.top + down * box.height};
    done(image.dispatchEvent(new MouseEvent("click", {bubbles: true, ...at})));
}).observe(image, {attributeFilter: ["src"]});
"""


class Lab:
    def __init__(self, ros, page, folder):
        self.ros, self.page, self.folder = ros, page, folder
        self._states = ros.listen(SimulationState, "simulation/state", LATCHED)
        self.calibrations = ros.listen(CameraCalibration, "calibration/camera", LATCHED)
        ros.wait_until(lambda: self._states and self.calibrations)

    def degrees(self, joint="waist"):
        state = self._states[-1]
        return np.degrees(state.joints[state.joint_names.index(joint)])

    def block(self, index):
        return xyz_from_msg(self._states[-1].blocks[index].pose.position)

    def click_on(self, point):
        calibration = calibration_from_msg(self.calibrations[-1])
        size = calibration.camera.width, calibration.camera.height
        self.page.click_at(PICTURE.format("Raw"), *(calibration.pixel_from_world(point) + 0.5) / size)

    def wait_for_point(self, expected):
        def is_near():
            rows = self.page.rows("Pixel")
            return rows and np.allclose(np.array(rows[0][1:], float), np.multiply(expected, 1000), atol=6)

        self.page.wait(is_near)


@pytest.fixture(scope="module")
def lab(bench, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "scene.yaml").write_text(SCENE)
    files = {"scene": str(folder / "scene.yaml"), "colours": str(folder / "colours.yaml")}
    tabs = "Joints Goal Tasks Teach Noise Camera Colours"
    words = {"Go limp": "Teach", "are added": "Noise", "mm RMS": "Noise"}
    with bench.running("armlab", tabs, words, time_scale=4, **files) as page:
        yield Lab(bench.ros, page, folder)


def test_a_slider_moves_the_ghost_and_only_the_button_moves_the_arm(lab):
    page = lab.page
    page.click("Joints")
    page.click_at('//label[.="waist"]/following::div[contains(@class, "Slider-track")][1]', across=0.6)
    page.wait(lambda: [row[0] for row in page.rows("pitch")] == ["arm", "ghost"])
    wanted = float(page.value("waist"))
    page.wait(lambda: page.draws("/base/ghost/0"))
    assert 25 < wanted < 45
    assert float(page.rows("pitch")[1][6]) == pytest.approx(wanted, abs=0.2)
    assert lab.degrees() == pytest.approx(0, abs=0.1)

    page.click("Move the arm to the ghost")
    page.wait_for_text("move took", "#bar")
    assert lab.degrees() == pytest.approx(wanted, abs=0.5)
    page.wait(lambda: len(page.rows("pitch")) == 1 and not page.draws("/base/ghost/0"))
    page.wait(lambda: page.draws("/planned_path", "/tool_path", "/base/ellipsoids", "/blocks/1", "/detected"))


def test_the_planner_refuses_a_ghost_that_collides(lab):
    page, before = lab.page, lab.degrees("shoulder")
    page.click("Joints")
    page.type("shoulder", 80)
    page.click("Move the arm to the ghost")
    page.wait_for_text("would hit", "#bar")
    assert lab.degrees("shoulder") == pytest.approx(before, abs=0.1)
    page.click("Put the ghost back")


def test_a_click_gives_the_world_point_in_every_view(lab):
    page = lab.page
    page.click("Camera")
    page.wait(lambda: len(page.rows("Detected")) == 2)
    # The straightened view spans the board and 25 mm more, and the annotated one about as much.
    page.choose("View", "Straightened")
    page.click_at(PICTURE.format("Straightened"), (0.3 + 0.525) / 1.05, (0.5 - 0.35) / 0.7)
    lab.wait_for_point([0.3, 0.35, 0])
    page.choose("View", "Depth")
    page.box(PICTURE.format("Depth"))
    page.choose("View", "Raw")
    lab.click_on([0.15, 0.2, 0.038])
    lab.wait_for_point([0.15, 0.2, 0.038])
    page.choose("View", "Annotated")
    page.click_at(PICTURE.format("Annotated"), 0.5, 0.3)
    page.wait(lambda: (rows := page.rows("Pixel")) and abs(float(rows[0][1])) < 30 < 250 < float(rows[0][2]))


def test_a_click_just_as_the_next_picture_loads_gives_the_same_point(lab):
    page = lab.page
    page.click("Camera")
    page.choose("View", "Straightened")
    page.box(PICTURE.format("Straightened"))
    page.session.execute_async_script(CLICK_WHILE_LOADING, (-0.3 + 0.525) / 1.05, (0.5 - 0.1) / 0.7)
    lab.wait_for_point([-0.3, 0.1, 0])


def test_click_to_pick_and_click_to_place(lab):
    page = lab.page
    page.click("Camera")
    page.choose("View", "Raw")
    page.choose("A click", "picks there")
    page.box('//div[@data-click="moves"]')
    lab.click_on([0.15, 0.2, 0.038])
    page.wait(lambda: page.value("A click") == "places there")
    assert lab.block(0)[2] > 0.04
    lab.click_on([-0.3, 0.1, 0])
    page.wait_for_text("place took", "#bar")
    np.testing.assert_allclose(lab.block(0), [-0.3, 0.1, 0.019], atol=0.006)

    page.click("STOP")
    page.wait(lambda: page.value("A click") == "shows the point")
    page.click("Reset")
    page.wait_for_text("holding", "#bar-state")


def test_calibrating_shows_the_new_error(lab):
    page, before = lab.page, len(lab.calibrations)
    assert lab.ros.send(Task, "planner/task", task="sleep").result(120).success
    page.click("Camera")
    page.click("Calibrate")
    page.wait(lambda: len(lab.calibrations) > before)
    found = lab.calibrations[-1]
    shown = [f"{found.reprojection_px:.2f} px", f"{found.held_out_rms * 1000:.2f} mm"]
    page.wait(lambda: [row[1] for row in page.rows("RMS")[:2]] == shown)


def test_colour_sliders_change_the_mask_at_once_and_the_detector_when_saved(lab):
    page = lab.page
    page.click("Colours")
    page.choose("Colour", "blue")
    page.wait(lambda: page.value("Hue from") == "96")
    page.wait(lambda: (page.script(WHITE_PIXELS) or 0) > 50)
    page.type("Hue to", 96)
    page.wait(lambda: page.script(WHITE_PIXELS) in range(5))
    page.wait_for_text("does not have these edits")
    page.click("Use and save")
    page.wait_for_text("has saved", "#bar")
    assert [c.hsv_high[0] for c in load_colours(lab.folder / "colours.yaml") if c.name == "blue"] == [96]
    page.click("Camera")
    page.wait(lambda: "unknown large" in str(page.rows("Detected")))
    page.click("Colours")
    page.click("Built-in")
    page.wait(lambda: page.value("Hue to") == "113")


def test_teach_save_and_replay(lab):
    page, file = lab.page, lab.folder / "taught.yaml"
    for count, waist in enumerate((-20, -40), 1):
        page.click("Joints")
        page.type("waist", waist)
        page.click("Teach")
        page.click("Record a waypoint")
        page.wait(lambda count=count: len(page.rows("Waypoint")) == count)
    page.type("File", file)
    page.click("Save")
    page.wait_for_text(f"saved {file}", "#bar")
    page.click("Delete")
    page.wait(lambda: [row[1] for row in page.rows("Waypoint")] == ["-40.0"])
    shutil.copy(file, other := lab.folder / "other.yaml")
    page.type("File", other)
    page.click("Save")
    page.wait_for_text("the earlier one is kept as", "#bar")
    page.type("File", file)
    page.click("Load")
    page.click("Discard them")
    page.wait(lambda: [row[1] for row in page.rows("Waypoint")] == ["-20.0", "-40.0"])
    page.click("Replay")
    page.wait_for_text("replay took", "#bar")
    assert lab.degrees() == pytest.approx(-40, abs=0.5)


def test_noise_settings_reach_both_nodes_and_a_bad_one_neither(lab):
    from robot_kinematics.ros.clients.parameters import Parameters

    page, owners = lab.page, [Parameters(lab.ros.node, name) for name in ("noise", "uncertainty")]
    page.click("Noise")
    page.wait_for_text("The prediction assumes sigma")
    page.type("Sigma [rad]", 0.002)
    page.click("Apply")
    page.wait(lambda: all(owner.is_ready() and owner.get(["sigma"])["sigma"] == [0.002] for owner in owners))
    rms = lab.ros.call(Uncertainty, "kinematics/uncertainty").position_rms
    page.wait_for_text(f"off by {rms * 1000:.2f} mm")
    page.type("Sigma [rad]", 0.003)
    page.type("Offset [rad]", "0.01, 0.02")
    page.click("Apply")
    page.wait_for_text("offset", "#bar-message.bad")
    assert [owner.get(["sigma"])["sigma"] for owner in owners] == [[0.002]] * 2


def test_a_task_is_started_followed_and_cancelled(lab):
    page = lab.page
    page.click("Tasks")
    page.click_at(field("Task"))
    options = page.wait(lambda: page.script(OPTIONS))
    assert options == ["sort", "stack", "line-up", "tower", "trajectory", "gather"]
    page.click_at('//*[@role="option"][.="sort"]')
    lab.ros.set_parameter("arm", "speed", 0.02)
    page.click("Start")
    page.wait_for_text("%", "#bar-message")
    page.click("Cancel")
    page.wait_for_text("cancelled", "#bar")
    page.wait_for_text("holding", "#bar-state")


def test_the_torque_is_cut_only_after_a_warning_that_does_not_cover_the_stop(lab):
    page = lab.page
    page.click("Teach")
    page.click("Go limp")
    page.box('//*[text()="Cut the torque"]')
    page.box('//*[@id="bar-stop"]')
    assert "holding" in page.text("#bar-state")
    page.click("Cut the torque")
    page.wait_for_text("limp", "#bar-state")
    page.click("Hold")
    page.wait_for_text("holding", "#bar-state")


def test_the_stop_is_in_view_on_every_tab_and_on_a_phone_and_ends_anyones_task(bench, lab):
    page = lab.page
    lab.ros.set_parameter("arm", "speed", 0.02)
    for tab in bench.tabs():
        page.click(tab)
        page.box('//*[@id="bar-stop"]')
    goal = lab.ros.send(Task, "planner/task", task="move", joints=[2.5, -0.2, -1.0, 0.0, 0.0])
    page.wait_for_text("moving", "#bar-state")
    page.resize(320, 400)
    left, top, width, height = page.box('//*[@id="bar-stop"]')
    assert 0 <= left < left + width <= 320 and 0 <= top < top + height <= 400
    page.click("STOP")
    assert not goal.result(120).success
    page.wait_for_text("stopped", "#bar-state")
    assert "stopped" in lab.ros.send(Task, "planner/task", task="home").result(120).message
    page.box('//*[@id="bar-stop"]')
    page.click("Reset")
    page.wait_for_text("holding", "#bar-state")
    page.resize(1200, 760)
