"""The camera, calibration and detector nodes over DDS."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from support import require

require("rclpy")
require("pyapriltags")

from checkerboards import TRUE_CAMERA, checkerboard_views
from diagnostic_msgs.msg import DiagnosticArray
from robot_kinematics.msg import Blocks, CameraCalibration
from robot_kinematics.srv import Calibrate, CalibrateIntrinsics, Locate, SetColours
from sensor_msgs.msg import Image
from visualization_msgs.msg import MarkerArray

from robot_kinematics.errors import SetupError
from robot_kinematics.ros.clients.vision.perception import RosPerception
from robot_kinematics.ros.messages.conversions import pose_from_msg, xyz_from_msg
from robot_kinematics.ros.messages.images import rgb_from_msg
from robot_kinematics.ros.publishers.simulation_state import SimulationPublisher
from robot_kinematics.ros.runtime.node import LATCHED
from robot_kinematics.ros.runtime.transforms import TransformListener
from robot_kinematics.simulation.camera import SimulatedCamera
from robot_kinematics.simulation.driver import SimulatedDriver
from robot_kinematics.simulation.world import World
from robot_kinematics.vision.calibration.camera_pose import save_calibration
from robot_kinematics.vision.camera.frames import Frame
from robot_kinematics.vision.camera.image_files import save_frame, save_image
from robot_kinematics.vision.camera.intrinsics_files import load_camera
from robot_kinematics.workcell.blocks import Scene, standing_block
from robot_kinematics.workcell.workcell import load_workcell

OPTICAL = "camera_color_optical_frame"
SCENE = """
blocks:
  - {size: distractor, shape: cylinder, colour: green, xy: [-0.2, 0.15]}
  - {size: large, colour: red, xy: [0.15, 0.2], yaw: 0.3}
  - {size: small, colour: blue, xy: [0.15, 0.2]}
  - {size: large, colour: yellow, xy: [0.3, 0.1], yaw: 0.5}
"""


def simulated(seed):
    return SimulatedCamera(World(load_workcell("armlab")), seed)


def says(ros, reports, node, words):
    """Wait for a new report from this node with these words in it."""
    reports.clear()
    return ros.wait_until(
        lambda: [s for r in list(reports) for s in r.status if s.name == node and words in s.message]
    )[0]


def refusal(call):
    with pytest.raises(SetupError) as error:
        call()
    return str(error.value)


def test_the_armlab_scenario_calibrates_itself_and_publishes_the_blocks(ros, tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    sight, found = RosPerception(ros.node, timeout=100), ros.listen(Blocks, "detector/blocks")
    ros.up(
        "armlab",
        without=("planner", "noise", "kinematics", "uncertainty"),
        scene=str(tmp_path / "scene.yaml"),
        seed=3,
    )
    ros.wait_until(lambda: len(found) >= 3)
    assert sight.calibrated
    blocks = sight.detect()
    assert [(b.colour, b.size, b.level) for b in blocks] == [
        ("green", "distractor", 1),
        ("blue", "small", 2),
        ("yellow", "large", 1),
    ]
    np.testing.assert_allclose(
        [b.position for b in blocks[1:]], [(0.15, 0.2, 0.0505), (0.3, 0.1, 0.019)], atol=0.0015
    )
    assert blocks[2].yaw == pytest.approx(0.5, abs=0.03)
    assert {tuple(block.id for block in message.blocks) for message in found} == {(1, 2, 3)}
    np.testing.assert_allclose(sight.locate(blocks[2].pixel), (0.3, 0.1, 0.035), atol=0.004)
    on_top_view = ros.call(Locate, "calibration/locate", pixel=[125.0, 600.0], straightened=True)
    np.testing.assert_allclose(xyz_from_msg(on_top_view.point), (-0.4, -0.1, 0), atol=0.004)
    assert "outside" in ros.call(Locate, "calibration/locate", pixel=[-9.0, 0.0]).message

    late = TransformListener(ros.node, moving=False)
    ros.wait_until(lambda: late.knows("world", OPTICAL))
    assert late.frames_above(OPTICAL) == ["camera_link", "world"]
    np.testing.assert_allclose(
        late.lookup("world", OPTICAL), simulated(3).true_calibration.world_from_camera, atol=0.002
    )

    markers = ros.listen(MarkerArray, "detector/markers")
    annotated, top_view = (
        ros.listen(Image, topic, 1) for topic in ("detector/image", "calibration/top_view")
    )
    ros.wait_until(lambda: markers and annotated and top_view)
    assert [marker.scale.z for marker in markers[0].markers[2:]] == pytest.approx([0.025, 0.038])
    assert (rgb_from_msg(annotated[0]).min(axis=2) == 255).any()
    assert (top_view[0].width, top_view[0].height) == (1051, 701)

    examples = {"example_colours": ["gold"], "example_pixels": blocks[2].pixel.tolist()}
    assert "no file" in ros.call(SetColours, "detector/set_colours", save=True, **examples).message
    assert ros.call(SetColours, "detector/set_colours", **examples).ranges[-1].name == "gold"
    assert sight.detect()[2].colour == "gold"


def test_a_calibration_is_kept_reloaded_watched_and_replaced(ros, tmp_path):
    camera, folder, file = simulated(1), tmp_path / "frame", tmp_path / "calibration.yaml"
    frame = camera.capture()
    save_frame(frame, folder)
    reports = ros.listen(DiagnosticArray, "diagnostics")
    published = ros.listen(CameraCalibration, "calibration/camera", LATCHED)
    ros.start("camera", folder=str(folder), rate=4)
    ros.start("calibration", file=str(file), intrinsics="none")
    first = pose_from_msg(ros.wait_until(lambda: published)[0].pose)
    saved = file.read_text()

    save_image(np.full_like(frame.rgb, 128), folder / "rgb.png")
    says(ros, reports, "/calibration", "no tag is in view")
    refused = ros.call(Calibrate, "calibration/calibrate", frames=1)
    assert (refused.success, "no tags" in refused.message, file.read_text()) == (False, True, saved)

    assert ros.end("calibration") == 0
    ros.start("calibration", file=str(file), intrinsics="none")
    ros.wait_until(lambda: published[-1].header != published[0].header and not published[-1].unchecked)
    np.testing.assert_allclose(pose_from_msg(published[-1].pose), first, atol=1e-9)
    sight = RosPerception(ros.node, timeout=100)
    ros.wait_until(lambda: sight.calibrated)

    knocked = replace(frame, rgb=np.roll(frame.rgb, 8, axis=1), depth=np.roll(frame.depth, 8, axis=1))
    save_frame(knocked, folder)
    says(ros, reports, "/calibration", "the camera has moved")
    ros.wait_until(lambda: published[-1].problem)
    assert "recalibrate" in ros.call(Locate, "calibration/locate", pixel=[600.0, 300.0]).message
    with pytest.raises(SetupError, match="the camera has moved"):
        sight.detect()
    second = pose_from_msg(ros.call(Calibrate, "calibration/calibrate", frames=2).calibration.pose)
    assert np.abs(second - first).max() > 0.004
    assert file.read_text() != saved
    ros.wait_until(lambda: sight.calibration.report.calibration.world_from_camera.tolist() == second.tolist())
    assert sight.calibrated
    assert says(ros, reports, "/calibration", "calibrated").level == b"\0"
    late = TransformListener(ros.node, moving=False)
    ros.wait_until(
        lambda: late.knows("world", OPTICAL) and np.allclose(late.lookup("world", OPTICAL), second)
    )


def test_a_saved_calibration_is_not_acted_on_until_checked_and_the_camera_follows_a_new_scene(ros, tmp_path):
    save_calibration(simulated(0).true_calibration, file := tmp_path / "calibration.yaml")
    found = ros.listen(Blocks, "detector/blocks")
    hasty, sight = RosPerception(ros.node, timeout=0.1), RosPerception(ros.node, timeout=100)
    ros.start("calibration", file=str(file), intrinsics="none")
    ros.start("detector", colours="none")
    ros.start("camera", seed=1)
    ros.wait_until(lambda: hasty.calibration.report and sight.calibration.report)
    with pytest.raises(SetupError, match="no frame has come"):
        assert hasty.calibrated
    ros.wait_until(lambda: "the detector last said" in refusal(hasty.detector.detect))

    # The camera has no picture until there is a scene.
    cell, shown = load_workcell("armlab"), {}

    def lay_out(*listed):
        blocks = tuple(
            standing_block(cell, [], size, colour, np.array(xy), 0.0) for size, colour, xy in listed
        )
        shown["publisher"] = SimulationPublisher(ros.node, SimulatedDriver(World(cell, Scene(blocks))))

    lay_out(("large", "red", (0.15, 0.2)))

    def publish():
        stamp = ros.node.get_clock().now().to_msg()
        shown["publisher"].publish(stamp)

    ros.node.create_timer(0.1, publish)
    for act in (lambda: sight.calibrated, sight.detect, lambda: sight.locate((600, 300))):
        with pytest.raises(SetupError, match=r"the camera has moved.*recalibrate"):
            act()
    assert found == []

    sight.calibrate()
    assert [block.colour for block in sight.detect()] == ["red"]
    for scene in (
        [("small", "blue", (-0.2, 0.2)), ("large", "green", (0.3, 0.1))],
        [("small", "blue", (-0.3, 0.3)), ("large", "green", (0.2, 0.2))],
        [],
    ):
        lay_out(*scene)
        blocks = sight.detect()
        assert [(block.size, block.colour) for block in blocks] == [listed[:2] for listed in scene]
        for block, (*_, xy) in zip(blocks, scene, strict=True):
            np.testing.assert_allclose(block.position[:2], xy, atol=0.002)


def test_a_viewer_uses_the_calibrations_intrinsics(ros, tmp_path):
    camera = simulated(0)
    frame, true = camera.capture(), camera.true_calibration
    factory = replace(true.camera, matrix=np.diag([0.9, 0.9, 1]) @ true.camera.matrix)
    save_frame(replace(frame, camera=factory), tmp_path / "frame")
    save_calibration(true, tmp_path / "calibration.yaml")
    ros.start("camera", folder=str(tmp_path / "frame"))
    ros.start("calibration", file=str(tmp_path / "calibration.yaml"), intrinsics="none")
    client = RosPerception(ros.node, timeout=100).calibration
    ros.wait_until(lambda: client.is_ready() and client.report)
    client.connect()
    np.testing.assert_allclose(ros.wait_until(client.camera.newest).camera.matrix, true.camera.matrix)


def test_intrinsics_from_the_live_camera_and_a_saved_file_that_cannot_be_read(ros, tmp_path):
    for number, view in enumerate(np.repeat(checkerboard_views(7), 4, axis=0)):
        save_frame(
            Frame(view, None, replace(TRUE_CAMERA, matrix=np.diag([0.9, 0.9, 1]) @ TRUE_CAMERA.matrix)),
            tmp_path / "views" / str(number),
        )
    (newer := tmp_path / "calibration.yaml").write_text("version: 2")
    reports = ros.listen(DiagnosticArray, "diagnostics")
    ros.start("calibration", file=str(newer), intrinsics=str(tmp_path / "intrinsics.yaml"))
    says(ros, reports, "/calibration", "no image on")
    ros.start("camera", folder=str(tmp_path / "views"), rate=10)
    says(ros, reports, "/calibration", "upgrade")
    (file := tmp_path / "intrinsics.yaml").write_text("notes: of another kind")
    # Gathering this many views would fail with another message.
    refused = ros.call(CalibrateIntrinsics, "calibration/calibrate_intrinsics", views=30, timeout=1.0)
    assert "is not a file of intrinsics" in refused.message
    file.write_text(earlier := "camera_matrix: an earlier one")
    answer = ros.call(CalibrateIntrinsics, "calibration/calibrate_intrinsics", views=5, timeout=100.0)
    assert answer.success, answer.message
    assert (tmp_path / answer.message.partition("is kept as ")[2]).read_text() == earlier
    assert (
        load_camera(tmp_path / "intrinsics.yaml").matrix[0, 0]
        == answer.camera.k[0]
        == pytest.approx(600, abs=10)
    )
    assert newer.read_text() == "version: 2"


def test_a_new_sight_waits_for_a_calibration_that_is_still_on_its_way(ros):
    sight = RosPerception(ros.node)
    publisher = ros.node.create_publisher(CameraCalibration, "calibration/camera", LATCHED)
    threading.Timer(0.3, publisher.publish, [CameraCalibration()]).start()
    assert sight.calibrated
