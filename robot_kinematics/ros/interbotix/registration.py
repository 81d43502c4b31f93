"""Makes the bridge one of the drivers that a workcell can name."""

from robot_kinematics.drivers.protocols import Driver
from robot_kinematics.drivers.registry import DriverOptions, register_driver
from robot_kinematics.workcell.workcell import Workcell

XS_SDK = "xs_sdk"


def _connect(workcell: Workcell, options: DriverOptions) -> Driver:
    # Only now: the maker's messages are installed only where there is such an arm.
    from robot_kinematics.ros.interbotix.bridge import XsBridge

    return XsBridge(options.node, workcell.robot, workcell.tool, options.driver_namespace)


register_driver(XS_SDK, _connect)
