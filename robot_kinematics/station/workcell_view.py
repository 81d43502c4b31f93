"""All round the arm in the 3D view: the table, the obstacles, the blocks, the paths and the ellipsoids."""

from __future__ import annotations

from itertools import combinations, product
from typing import TYPE_CHECKING

import numpy as np
import trimesh
import viser

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.geometry.rotations import wxyz
from robot_kinematics.ros.clients.nodes import RemoteNodes
from robot_kinematics.station.arm_view import BASE, Copies
from robot_kinematics.station.shapes import Colour, block_mesh, colour_bytes
from robot_kinematics.vision.blocks import PAINT
from robot_kinematics.workcell.bodies import upright_pose
from robot_kinematics.workcell.obstacles import COLOUR, Obstacle

if TYPE_CHECKING:
    from robot_kinematics.workcell.board import Board

_ERROR_ORANGE = (255, 50, 0)
_PATHS = {"planned_path": (30, 120, 255), "tool_path": (20, 160, 130)}
_UNKNOWN_PAINT = (0.6, 0.6, 0.6)
_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_EDGES = np.array([pair for pair in combinations(_CORNERS, 2) if np.count_nonzero(pair[0] - pair[1]) == 1])


class _Lines:
    def __init__(self, scene: viser.SceneApi, name: str, colour: Colour, pixels: float) -> None:
        self._handle = scene.add_line_segments(
            name, np.zeros((1, 2, 3)), colour, thickness=pixels, thickness_units="screen", visible=False
        )

    def show(self, segments: Array) -> None:
        if len(segments):
            self._handle.points = segments.astype(np.float32)
        self._handle.visible = bool(len(segments))


class WorkcellView:
    """The simulator's blocks are solid, and the detector's are outlines. Ellipsoids are `magnified`."""

    def __init__(self, scene: viser.SceneApi, nodes: RemoteNodes, board: Board | None, reach: float) -> None:
        self.magnified = 1.0
        self._scene, self._nodes = scene, nodes
        _add_lights(scene)
        _add_table(scene, board, reach)
        self._paths = {name: _Lines(scene, f"/{name}", colour, 2.5) for name, colour in _PATHS.items()}
        self._outlines = _Lines(scene, "/detected", (25, 30, 40), 1.5)
        self._ellipsoids = ellipsoids(scene, "ellipsoids")
        self._blocks: list[viser.MeshHandle] = []
        self._obstacles: tuple[Obstacle, ...] = ()
        self._obstacle_mesh: viser.MeshHandle | None = None
        self._kinds: list[tuple[str, list[float]]] = []

    def move_blocks(self) -> None:
        blocks = self._nodes.simulator.last_blocks()
        if (kinds := [(block.name, block.dimensions.tolist()) for block in blocks]) != self._kinds:
            for handle in self._blocks:
                handle.remove()
            self._kinds, self._blocks = kinds, []
            for n, block in enumerate(blocks):
                mesh, colour = block_mesh(block), colour_bytes(PAINT.get(block.colour, _UNKNOWN_PAINT))
                self._blocks += [
                    self._scene.add_mesh_simple(f"/blocks/{n}", mesh.vertices, mesh.faces, color=colour)
                ]
        for handle, block in zip(self._blocks, blocks, strict=True):
            handle.position, handle.wxyz = block.position.round(4), wxyz(block.pose).round(4)

    def _show_obstacles(self) -> None:
        if (obstacles := self._nodes.scene.obstacles()) is self._obstacles:
            return
        if self._obstacle_mesh is not None:
            self._obstacle_mesh.remove()
        self._obstacles, self._obstacle_mesh = obstacles, None
        if obstacles:
            corners = np.vstack([obstacle.surface() for obstacle in obstacles]).reshape(-1, 3)
            faces, colour = np.arange(len(corners)).reshape(-1, 3), colour_bytes(COLOUR)
            self._obstacle_mesh = self._scene.add_mesh_simple(
                "/obstacles", corners, faces, color=colour, flat_shading=True, side="double"
            )

    def refresh(self) -> None:
        self._show_obstacles()
        for name, lines in self._paths.items():
            points = self._nodes.scene.path(name)
            lines.show(np.stack([points[:-1], points[1:]], axis=1))
        found = self._nodes.scene.ellipsoids()
        self._ellipsoids.show([pose for pose, _ in found], np.array([a for _, a in found]) * self.magnified)
        edges = []
        for block in self._nodes.vision.detector.blocks().values() if self._nodes.vision else ():
            size = block.length, block.width, 2 * (block.height - block.position[2])
            edges += list((_EDGES * size) @ upright_pose(0, 0, 0, block.yaw)[:3, :3].T + block.position)
        self._outlines.show(np.round(edges, 3))


def ellipsoids(scene: viser.SceneApi, name: str) -> Copies:
    """Return unit spheres in the arm's base, to be scaled by semi-axes."""
    return Copies(scene, f"{BASE}/{name}", trimesh.creation.icosphere(2), _ERROR_ORANGE, 0.5)


def _add_lights(scene: viser.SceneApi) -> None:
    """Plain lights with no shadows, which a laptop without a graphics card can still draw."""
    scene.set_background_image(np.linspace([(196, 208, 224)], [(238, 242, 247)], 64).astype(np.uint8), "png")
    scene.configure_environment_map(None)
    scene.configure_default_lights(enabled=False, cast_shadow=False)
    scene.add_light_ambient("/lights/ambient", intensity=0.9)
    for n, (position, intensity) in enumerate((((2, -1, 4), 2.0), ((-1, 3, 1), 1.0), ((-2, -3, 1), 0.6))):
        scene.add_light_directional(f"/lights/{n}", intensity=intensity, position=position)


def _add_table(scene: viser.SceneApi, board: Board | None, reach: float) -> None:
    half = np.ceil(reach * 7) / 10
    (left, right), (near, far) = (board.x_range, board.y_range) if board else [(-half, half)] * 2
    width, length, x, y = right - left, far - near, (left + right) / 2, (near + far) / 2
    cell = board.grid if board and board.grid else 0.1 * max(1, round(half / 1.5))
    scene.add_box("/table", (226, 229, 233), (width, length, 0.01), position=(x, y, -0.0055))
    across = [[(at, near, 0), (at, far, 0)] for at in np.arange(left, right + 1e-6, cell)]
    along = [[(left, at, 0), (right, at, 0)] for at in np.arange(near, far + 1e-6, cell)]
    _Lines(scene, "/grid", (178, 184, 193), 1.0).show(np.array(across + along))
    scene.add_frame("/world", axes_length=0.25 * reach, axes_radius=0.002 * reach, origin_radius=0.0)
