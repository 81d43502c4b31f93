"""The parameters that a scenario passes on, or that several nodes have. It needs no ROS."""

from robot_kinematics.drivers.niryo.address import FIRMWARES
from robot_kinematics.ros.parameters.values import Parameter

NO_FILE = "none"
_KEPT = (
    f"Empty: one under $ROS_HOME/robot_kinematics, but in a simulated scenario {NO_FILE}, which is no file."
)

# Every node with a robot
ROBOT = Parameter("robot", "", "A built-in robot, or a URDF, xacro, DH or screw file.")
WORKCELL = Parameter("workcell", "", "A built-in workcell or a file.")
BASE = Parameter("base", "", "The chain's first link; empty: the robot's own.")
TIP = Parameter("tip", "", "The chain's last link; empty: the robot's own.")

# The arm
HARDWARE = Parameter("hardware", "sim", "What to drive.", ("sim", "real"))
ADDRESS = Parameter("address", "", "A real Niryo One's host or host:port. There is no default.")
FIRMWARE = Parameter("firmware", "auto", "A real Niryo One's software.", FIRMWARES)
TOOL = Parameter("tool", "", "A real Niryo One's tool, such as gripper_1 or electromagnet_1:1A.")
DRIVER_NAMESPACE = Parameter(
    "driver_namespace", "", "Where a real Interbotix arm's xs_sdk runs; empty: /ROBOT."
)
SPEED = Parameter("speed", 0.0, "The fraction of full speed; 0: 1 in simulation, 0.25 on hardware.")
JOINT_CALIBRATION = Parameter("joint_calibration", "", "A file of joint errors for the arm node to cancel.")

# The simulator
TIME_SCALE = Parameter(
    "time_scale", 1.0, "How many times faster than real time simulated moves run; 0: flat out."
)
TASK = Parameter("task", "", "The task that the simulator lays out blocks for.")
SCENE = Parameter("scene", "", "A file of blocks for the simulator, in place of the task's.")
SEED = Parameter("seed", 0, "Seeds the simulated scene, the simulated camera's errors and the noise.")

# The planner and the control node
LAYOUT = Parameter(
    "layout", "", "Tiling's stack, places and speeds: a file for goals that name none, and the simulator."
)
TRAJECTORY_ACTION = Parameter("trajectory_action", "arm/follow_joint_trajectory", "What moves the arm.")
TOOL_OFFSET = Parameter("tool_offset", [0.0] * 3, "The tool in the tip's frame: x y z, then roll pitch yaw.")
GAIN = Parameter("gain", 2.0, "The wanted twist is this [1/s] times the error.")
GOAL_TIMEOUT = Parameter("goal_timeout", 1.5, "Hold this long [s] after the last goal; 0: never.")

# The calibration and detector nodes
CAMERA_PREFIX = Parameter(
    "camera_prefix", "", "What comes before color/image_raw; empty: camera/camera or camera."
)
CALIBRATION_FILE = Parameter("file", "", f"The file that keeps the camera's calibration. {_KEPT}")
INTRINSICS_FILE = Parameter("intrinsics", "", f"A file that, if it exists, replaces camera_info. {_KEPT}")
COLOURS_FILE = Parameter("colours", "", f"The file that keeps the detector's colour ranges. {_KEPT}")
