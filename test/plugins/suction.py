"""A tool from outside the package: a suction cup."""

import math
from dataclasses import dataclass

import numpy as np

import robot_kinematics as rk


@dataclass(frozen=True)
class SuctionCup(rk.Tool):
    length: float

    is_gripper = True

    @classmethod
    def read(cls, entry, robot):
        return cls(entry.fields(["length"])["length"].positive())

    @property
    def reach(self):
        return self.length

    def shapes(self, axis):
        return (rk.Shape("sphere", (0.006,), rk.make_pose(axis * (self.length - 0.006))),)

    def grasps(self, workcell, block, yaw):
        # The cup seals across a few millimetres, so it need not press.
        above = block.pose[:3, 3] + (0, 0, block.dimensions[2] / 2 + self.length + 0.001)
        heading = workcell.azimuth(above[:2])
        roll = math.remainder(heading - yaw, math.pi / 2)
        yield rk.GraspPose.at(workcell.pointing(above, heading, math.pi / 2, roll), block)

    def physics(self, axis):
        def update(blocks):
            if not blocks.is_closed:
                blocks.detach()
            elif blocks.attached is None:
                cup = blocks.tip[:3, 3] + blocks.tip[:3, :3] @ axis * self.length
                tops = blocks.centres + blocks.halves * (0, 0, 1)
                for index in np.flatnonzero(np.linalg.norm(tops - cup, axis=1) < 0.008)[:1]:
                    blocks.attach(index, blocks.centres[index])

        return update


rk.register_tool("suction", SuctionCup)
