"""Adding and removing obstacles while a node runs, and drawing them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from visualization_msgs.msg import MarkerArray

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.motion.collision.solids import solid_of
from robot_kinematics.ros.messages.conversions import pose_from_msg
from robot_kinematics.ros.messages.obstacles import obstacles_to_markers
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import AddObstacle, RemoveObstacle
from robot_kinematics.workcell.obstacles import Obstacle

# Takes all the obstacles, and returns what the caller should also know.
Change = Callable[[tuple[Obstacle, ...]], str]


class ObstacleServer:
    """Offers `OWNER/add_obstacle` and `OWNER/remove_obstacle`, and publishes `OWNER/obstacles`."""

    def __init__(self, node: Node, owner: str, obstacles: tuple[Obstacle, ...], on_change: Change) -> None:
        self._by_name = {obstacle.name: obstacle for obstacle in obstacles}
        self._on_change, self._lock = on_change, threading.Lock()
        self._markers = node.create_publisher(MarkerArray, f"{owner}/obstacles", LATCHED)
        self._markers.publish(obstacles_to_markers(obstacles))
        node.serve(AddObstacle, f"{owner}/add_obstacle", self._on_add, waits=True)
        node.serve(RemoveObstacle, f"{owner}/remove_obstacle", self._on_remove, waits=True)

    def _on_add(self, request: Any, response: Any) -> None:
        if not request.name:
            raise InputError("an obstacle needs a name, by which it can be removed")
        pose, size = pose_from_msg(request.pose), tuple(request.size)
        if request.shape == "mesh":
            obstacle = Obstacle.mesh(
                request.file, pose, request.name, size[0] if len(size) == 1 else size or 1.0
            )
        else:
            obstacle = Obstacle(request.shape, size, pose, request.name)
        # A mesh is prepared here, so that no move has to wait for that.
        solid_of(obstacle)
        with self._lock:
            done = "replaced" if request.name in self._by_name else "added"
            response.message = self._change(
                {**self._by_name, request.name: obstacle}, f"{done} {request.name}"
            )

    def _on_remove(self, request: Any, response: Any) -> None:
        with self._lock:
            if not self._by_name:
                raise InputError(f"cannot remove {request.name!r}: there are no obstacles")
            if request.name not in self._by_name:
                raise InputError(unknown_name("obstacle", request.name, self._by_name))
            rest = {name: obstacle for name, obstacle in self._by_name.items() if name != request.name}
            response.message = self._change(rest, f"removed {request.name}")

    def _change(self, by_name: dict[str, Obstacle], done: str) -> str:
        remark = self._on_change(tuple(by_name.values()))
        self._by_name = by_name
        self._markers.publish(obstacles_to_markers(by_name.values()))
        return f"{done}; {remark}" if remark else done
