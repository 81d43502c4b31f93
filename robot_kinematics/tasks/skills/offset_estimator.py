"""Learns the joints' fixed offsets from where blocks land, as the camera sees them."""

import numpy as np

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.workcell.workcell import Workcell

# Assumed spreads: of a joint's offset [rad], and of a block's measured place [m].
_OFFSET_SPREAD = 0.006
_PLACE_SPREAD = 0.001
_LARGEST_OFFSET = 0.02
# A block that is further out [m] slipped or was knocked, and says nothing about the joints.
_LARGEST_MISS = 0.012


class OffsetEstimator:
    """A least-squares estimate that starts at zero. It needs grasps from straight above."""

    def __init__(self, workcell: Workcell) -> None:
        self._workcell = workcell
        count = len(workcell.robot.joint_names)
        self._information = np.eye(count) / _OFFSET_SPREAD**2
        self._evidence = np.zeros(count)

    def learn(self, picked: tuple[Array, Array], placed: tuple[Array, Array], miss: Array) -> Array:
        """Take in one move, and return the offsets.

        `picked` and `placed` are the joints as planned and as read there. `miss` is how far [m] the block
        landed from its spot, in x and y.
        """
        (_, pick_rates), (place_axes, place_rates) = self._rates(picked[0]), self._rates(placed[0])
        # The fingers centre the block between them. Along their pads it keeps the error of the pick.
        pick_rates[0] = 0.0
        known = place_rates @ (placed[1] - placed[0]) - pick_rates @ (picked[1] - picked[0])
        rates, unexplained = place_rates - pick_rates, place_axes @ miss - known
        if np.linalg.norm(miss) < _LARGEST_MISS:
            self._information += rates.T @ rates / _PLACE_SPREAD**2
            self._evidence += rates.T @ unexplained / _PLACE_SPREAD**2
        return np.clip(np.linalg.solve(self._information, self._evidence), -_LARGEST_OFFSET, _LARGEST_OFFSET)

    def _rates(self, q: Array) -> tuple[Array, Array]:
        """Return the level directions across and along the pads, and the tip's motion that way per radian."""
        x, y = self._workcell.tip_pose(q)[:2, 1]
        axes = np.array([[x, y], [-y, x]])
        return axes, axes @ self._workcell.world_from_base[:2, :3] @ self._workcell.robot.jacobian(q)[:3]
