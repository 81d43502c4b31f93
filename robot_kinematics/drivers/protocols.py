"""What tasks see (`Arm`, `Camera`), and what a piece of hardware or the simulator offers (`Driver`)."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from robot_kinematics.geometry.arrays import Array

if TYPE_CHECKING:
    from robot_kinematics.kinematics.robot import Robot
    from robot_kinematics.motion.trajectory import Trajectory
    from robot_kinematics.vision.camera.frames import Frame


@dataclass(frozen=True)
class Grip:
    """How a gripper command ended: the gap [m], and whether something stopped the fingers short."""

    gap: float
    stalled: bool


@dataclass(frozen=True, eq=False)
class Reading:
    """The joints at `stamp` on the driver's clock: the chain's, then others, such as fingers, by name."""

    stamp: float
    q: Array
    others: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Health:
    """What the hardware says of itself. A `fault` ends any move."""

    fault: str = ""
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Progress:
    """One moment of a command: the time [s] along its trajectory, and the joints wanted and measured."""

    time: float
    desired: Array
    actual: Array


Watch = Callable[[Progress], None]


class Arm(Protocol):
    """An arm that a task can move. Calls block; a failure holds the arm and raises `MotionError`.

    Calls obey the `CancelToken` that is in force, so one that was cancelled just before them never starts.
    """

    @property
    def robot(self) -> Robot: ...

    def now(self) -> float:
        """Return the time [s] on the arm's clock, which in simulation may run fast."""

    def wait(self, seconds: float) -> None: ...

    def joints(self) -> Array:
        """Return the measured joints."""

    def prepare(self) -> None:
        """Make the arm ready to move: calibrated, if it needs that, and powered."""

    def follow(self, trajectory: Trajectory) -> None:
        """Run a trajectory that starts where the arm is, and return once the arm has arrived."""

    def grip(self, gap: float) -> Grip:
        """Move the fingers to `gap` [m]; 0 closes them on whatever is there and keeps squeezing."""

    def set_limp(self, limp: bool) -> None:
        """Cut or restore the motors' torque. A limp arm falls unless it is parked or held."""

    def cancel(self) -> None:
        """From any thread: end the running call, if there is one, with `CancelledError`."""


class Camera(Protocol):
    """A source of colour and depth frames."""

    def capture(self) -> Frame:
        """Return a frame taken after this call began."""


class Driver(Protocol):
    """One arm's hardware, or its simulation. It checks nothing: only the supervisor may call it."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None:
        """Let time pass on this clock; the simulator steps its physics."""

    def read(self) -> Reading: ...

    def health(self) -> Health: ...

    def prepare(self) -> None: ...

    def play(self, trajectory: Trajectory) -> Generator[float, None, None]:
        """Send the trajectory piece by piece, and yield how far along it [s] the arm should now be.

        Nothing more is sent between one yield and the next request, so dropping the generator stops it.
        """

    def hold(self) -> None:
        """Stay where the arm is, with torque on and the gripper as it is."""

    def grip(self, gap: float, max_effort: float) -> Generator[None, None, Grip]:
        """Move the fingers, yielding as `play` does. An effort of 0 means the usual one."""

    def set_limp(self, limp: bool) -> None: ...

    def close(self) -> None: ...
