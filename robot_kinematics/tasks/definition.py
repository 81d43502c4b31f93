"""A task, described once for the command, the planner node, the page and the simulator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from robot_kinematics.errors import InputError
from robot_kinematics.files.text import FilePath

if TYPE_CHECKING:
    from robot_kinematics.tasks.skills.manipulator import Manipulator
    from robot_kinematics.tasks.teach.recording import Recording
    from robot_kinematics.workcell.blocks import Scene, SceneBlock
    from robot_kinematics.workcell.workcell import Workcell


@dataclass(frozen=True, eq=False)
class TaskRequest:
    """A task and its options, in the workcell's world frame. An option that the task lacks is refused.

    Attributes:
        task: The task's name.
        file: A layout for tiling, places for an event, poses for trajectory, a recording for replay.
        poses: For trajectory, in place of a file: 4x4 poses of the tip.
        pixel: For pick and place: u and v in the raw image.
        point: For pick and place: x, y and perhaps z.
        yaw: For pick and place: the block's yaw.
        joints: For move.
        repeat: For replay: how many times.
        strategy: For tiling: how blocks are laid.
        recording: For replay, in place of a file.
        resume: For tiling on a real arm: the table is as the last run left it.
    """

    task: str
    file: FilePath | None = None
    poses: Sequence[ArrayLike] | None = None
    pixel: ArrayLike | None = None
    point: ArrayLike | None = None
    yaw: float | None = None
    joints: ArrayLike | None = None
    repeat: int | None = None
    strategy: str | None = None
    recording: Recording | None = None
    resume: bool | None = None


@dataclass(frozen=True)
class TaskResult:
    """How a task ended, as far as the task can tell; its time [s] on the arm's clock; what it left undone.

    `evidence` says what was measured and what was only commanded. It is empty unless the task ran to its end.
    """

    success: bool
    message: str
    seconds: float
    skipped: tuple[str, ...] = ()
    cancelled: bool = False
    evidence: str = ""


@dataclass(frozen=True)
class Verdict:
    """What is wrong, if anything. For tiling, each block's distance [m] and turn [rad] from its place."""

    faults: tuple[str, ...] = ()
    placing_errors: tuple[tuple[float, float], ...] = ()

    @property
    def success(self) -> bool:
        return not self.faults


@dataclass(frozen=True, eq=False)
class TaskDefinition:
    """All that is known of one task.

    Attributes:
        name: What a request calls it.
        summary: One sentence for the page.
        run: Does it, and returns what it left undone, if anything. It raises to fail.
        inputs: The fields of `TaskRequest` that it reads.
        needs: Checks of the workcell, made before the first move. Each raises `InputError`.
        scene: Gives the simulator's blocks for a workcell, a seed and the request's file.
        judge: Decides from the true blocks, the request's file and the time [s] whether it was done.
        evidence: What a run has measured, and what it has only commanded.
        workcell: Where the command runs it, unless told otherwise.
        uses_camera: Whether it looks.
        uses_gripper: Whether it is offered only where the workcell describes a gripper.
        is_step: Whether it is one move, which the page gives a button of its own.
    """

    name: str
    summary: str
    run: Callable[[Manipulator, TaskRequest], Sequence[str] | None]
    inputs: tuple[str, ...] = ()
    needs: tuple[Callable[[Workcell], object], ...] = ()
    scene: Callable[[Workcell, int, FilePath | None], Scene] | None = None
    judge: Callable[[Workcell, Sequence[SceneBlock], FilePath | None, float], Verdict] | None = None
    evidence: str = "only the arm's joints were measured"
    workcell: str = "armlab"
    uses_camera: bool = False
    uses_gripper: bool = False
    is_step: bool = False

    def check(self, workcell: Workcell) -> None:
        """Raise `InputError` if the workcell lacks something that the task needs."""
        for need in self.needs:
            need(workcell)

    def suits(self, workcell: Workcell) -> bool:
        try:
            self.check(workcell)
        except InputError:
            return False
        return workcell.tool.is_gripper or not self.uses_gripper
