"""The 3D view and the panels, for one set of running nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import viser

from robot_kinematics.kinematics.robot import Robot
from robot_kinematics.ros.clients.nodes import Offer, RemoteNodes
from robot_kinematics.station.arm_view import ArmView
from robot_kinematics.station.bar import Bar
from robot_kinematics.station.ghost import Ghost
from robot_kinematics.station.panels.goal import GoalPanel
from robot_kinematics.station.panels.joints import JointsPanel
from robot_kinematics.station.panels.noise import NoisePanel
from robot_kinematics.station.panels.panel import Desk, Panel
from robot_kinematics.station.panels.tasks import TasksPanel
from robot_kinematics.station.panels.teach import TeachPanel
from robot_kinematics.station.widgets import Note
from robot_kinematics.station.workcell_view import WorkcellView

if TYPE_CHECKING:
    from robot_kinematics.ros.clients.vision.perception import RosPerception
    from robot_kinematics.station.panels.camera import CameraPanel

AnyPanel = TypeVar("AnyPanel", bound=Panel)

_CONTROLS_WIDTH, _CAMERA_WIDTH = 370, 460
# From where the arm is first seen, and the point that is looked at, in its base and in reaches.
_FROM_THE_FRONT = np.array([(1.55, -0.95, 0.95), (0.15, 0.0, 0.27)])
# With a camera, left and right should be as in its picture.
_FROM_BEHIND = np.array([(-1.3, -0.5, 1.2), (0.22, 0.0, 0.14)])
_FIELD_OF_VIEW = 0.85


class Page:
    """It has only the panels that the nodes on offer can serve."""

    def __init__(self, server: viser.ViserServer, nodes: RemoteNodes, offer: Offer, bar: Bar) -> None:
        robot, gui = offer.served.robot, server.gui
        self._desk = desk = Desk(gui, server.scene, nodes, offer, bar, Ghost(robot, nodes))
        self._server, self._reach = server, _reach(robot)
        self.panels: list[Panel] = []
        self.camera: CameraPanel | None = None
        vision = nodes.vision if offer.camera else None
        if vision:
            vision.calibration.connect()
        self._arm = ArmView(server.scene, robot, desk.ghost)
        board = vision.calibration.board if vision else None
        self._workcell = WorkcellView(server.scene, nodes, board, self._reach)
        tabs = gui.add_tab_group()
        self._add(tabs, "Joints", JointsPanel)
        self._add(tabs, "Goal", GoalPanel)
        if offer.planner:
            self._add(tabs, "Tasks", TasksPanel)
            self._add(tabs, "Teach", TeachPanel)
        if offer.disturbs or offer.predicts:
            self._add(tabs, "Noise", NoisePanel, self._workcell)
        if missing := self._arm.missing:
            Note(gui, f"Rods stand in for {len(missing)} meshes that cannot be read, such as {missing[0]}.")
        gui.main_panel.dock_right()
        gui.main_panel.set_width(_CONTROLS_WIDTH)
        if vision:
            self._add_camera(vision)

    def _add(self, tabs: Any, title: str, kind: Callable[..., AnyPanel], *more: object) -> AnyPanel:
        with tabs.add_tab(title):
            panel = kind(self._desk, *more)
        self.panels.append(panel)
        return panel

    def _add_camera(self, vision: RosPerception) -> None:
        from robot_kinematics.station.panels.camera import CameraPanel
        from robot_kinematics.station.panels.colours import ColoursPanel

        side = self._desk.gui.add_panel()
        self.camera = camera = self._add(side, "Camera", CameraPanel, vision)
        if self._desk.offer.detector:
            self._add(side, "Colours", ColoursPanel, vision.detector, camera.views)
        side.dock_left()
        side.set_width(_CAMERA_WIDTH)

    def look_at_arm(self) -> None:
        base = self._desk.nodes.scene.world_from(self._desk.robot.model.root)
        points = _FROM_BEHIND if self.camera else _FROM_THE_FRONT
        eye, looked_at = (base[:3, :3] @ point * self._reach + base[:3, 3] for point in points)
        camera = self._server.initial_camera
        camera.position, camera.look_at, camera.fov = eye, looked_at, _FIELD_OF_VIEW
        for client in self._server.get_clients().values():
            client.camera.position, client.camera.look_at, client.camera.fov = eye, looked_at, _FIELD_OF_VIEW

    def animate(self) -> None:
        """Draw what moves."""
        nodes = self._desk.nodes
        with self._server.atomic():
            self._arm.refresh(nodes.joints(), nodes.scene.world_from(self._desk.robot.model.root))
            self._workcell.move_blocks()

    def refresh(self) -> None:
        with self._server.atomic():
            self._workcell.refresh()
        for panel in self.panels:
            panel.refresh()


def _reach(robot: Robot) -> float:
    """Return about how far the arm stretches [m]."""
    links = robot.fk_all(robot.named_poses["home"]).values()
    at_home = max(np.linalg.norm(pose[:3, 3]) for pose in links)
    unfolded = sum(np.linalg.norm(j.parent_from_joint[:3, 3]) for j in robot.model.joints_down_to(robot.tip))
    return float(max(0.1, 1.35 * at_home, 0.75 * unfolded))
