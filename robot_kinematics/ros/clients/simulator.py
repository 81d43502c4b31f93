"""The simulator in the arm node, as whoever judges a task or lays out a scene sees it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from robot_kinematics.msg import SimulationState
from robot_kinematics.ros.publishers.simulation_state import blocks_from_msg
from robot_kinematics.ros.runtime.calls import DEFAULT_TIMEOUT, ServiceCaller, wait_until
from robot_kinematics.ros.runtime.node import LATCHED, Node
from robot_kinematics.srv import ResetSimulation
from robot_kinematics.workcell.blocks import Scene, SceneBlock

_TOPIC = "simulation/state"


class SimulatorClient:
    """`on_new_scene` is given each scene that is laid out, and the joints then, in the callbacks' thread."""

    def __init__(
        self, node: Node, on_new_scene: Callable[[Scene, dict[str, float]], None] = lambda *_: None
    ) -> None:
        self._node, self._on_new_scene = node, on_new_scene
        self._state: Any = None
        self._count = 0
        self._reset = ServiceCaller(node, ResetSimulation, "simulation/reset")
        node.create_subscription(SimulationState, _TOPIC, self._on_state, LATCHED)

    def is_running(self) -> bool:
        return bool(self._node.count_publishers(self._node.resolve_topic_name(_TOPIC)))

    def blocks(self, timeout: float = DEFAULT_TIMEOUT) -> list[SceneBlock]:
        """Return the true blocks, from a state that was sent after this call began."""
        # One may have been on its way already.
        wanted = self._count + 2
        wait_until(self._node, lambda: self._count >= wanted, timeout, f"nothing new has come on {_TOPIC}")
        return blocks_from_msg(self._state)

    def last_blocks(self) -> list[SceneBlock]:
        """Return the true blocks last heard, without waiting; none once the simulator has gone."""
        return blocks_from_msg(self._state) if self._state and self.is_running() else []

    def reset(self) -> str:
        """Lay the first scene out again, and return the simulator's answer."""
        return str(self._reset.demand().message)

    def _on_state(self, state: Any) -> None:
        if self._state is None or state.scene_id != self._state.scene_id:
            mat = np.reshape(state.mat, (2, 2)) if len(state.mat) == 4 else None
            joints = dict(zip(state.joint_names, state.joints, strict=False))
            self._on_new_scene(Scene(tuple(blocks_from_msg(state)), mat), joints)
        self._state, self._count = state, self._count + 1
