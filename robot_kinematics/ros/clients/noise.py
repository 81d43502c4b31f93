"""The noise and uncertainty nodes, whose error models are kept alike."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.ros.clients.parameters import Parameters
from robot_kinematics.ros.messages.conversions import xyz_from_msg
from robot_kinematics.ros.parameters.values import read_setting
from robot_kinematics.ros.runtime.calls import ServiceCaller
from robot_kinematics.ros.runtime.node import Node
from robot_kinematics.srv import Uncertainty

TERMS = ("sigma", "offset", "scale", "backlash", "compliance")
# Each of `TERMS`: no value, one, or one for each joint.
Terms = dict[str, list[float]]


@dataclass(frozen=True, eq=False)
class ToolError:
    """Where the tool is expected in the base, its 3x3 covariance, its RMS error and each joint's share."""

    mean: Array
    covariance: Array
    rms: float
    shares: list[float]


class RosNoise:
    """Either node may be absent: the noise node disturbs the moves, and the other predicts the result."""

    def __init__(self, node: Node) -> None:
        self._noise, self._model = Parameters(node, "noise"), Parameters(node, "uncertainty")
        self._predict = ServiceCaller(node, Uncertainty, "kinematics/uncertainty")

    def disturbs(self) -> bool:
        return self._noise.is_ready()

    def predicts(self) -> bool:
        return self._predict.is_ready() and self._model.is_ready()

    def terms(self) -> list[Terms]:
        """Return those of each node that runs, the noise node's first."""
        return [_terms(owner) for owner in self._owners()]

    def set_terms(self, terms: Terms) -> None:
        """Set them all, or none. The noise node goes first: it refuses errors too large to move with."""
        with ExitStack() as undo:
            for owner in self._owners():
                for name, before in _terms(owner).items():
                    if terms[name] != before:
                        owner.set(name, terms[name] or "")
                        undo.callback(owner.set, name, before or "")
            undo.pop_all()

    def reseed(self, seed: int) -> None:
        self._noise.set("seed", seed)

    def predict(self, q: Array) -> ToolError:
        response = self._predict.demand(joints=q.tolist())
        mean = xyz_from_msg(response.pose.pose.position) + response.bias[:3]
        covariance = np.reshape(response.pose.covariance, (6, 6))[:3, :3]
        return ToolError(mean, covariance, response.position_rms, list(response.shares))

    def _owners(self) -> list[Parameters]:
        return [owner for owner in (self._noise, self._model) if owner.is_ready()]


def _terms(owner: Parameters) -> Terms:
    return {name: read_setting(name, value, [0.0]) for name, value in owner.get(TERMS).items()}
