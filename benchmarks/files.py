"""How the time and memory to read a file grow, from a usual size to 10 and 100 times that."""

import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import robot_kinematics as rk
from benchmarks.timing import Scores, best_seconds
from robot_kinematics.files.documents import read_document
from robot_kinematics.tasks.teach.pose_files import load_poses

_USUAL = 15


def _urdf(count: int) -> str:
    joint = (
        '<link name="l{1}"/><joint name="j{0}" type="continuous"><parent link="l{0}"/><child link="l{1}"/>'
        '<origin xyz="0 0 0.1" rpy="0.1 0.2 0.3"/></joint>\n'
    )
    return f'<robot name="r"><link name="l0"/>{"".join(joint.format(i, i + 1) for i in range(count))}</robot>'


def _read_rows(path: Path) -> object:
    return [entry.vector() for entry in read_document(path, ["rows"])["rows"].items()]


_KINDS: dict[str, tuple[Callable[[int], str], Callable[[Path], object]]] = {
    "joints.urdf": (_urdf, rk.load_robot),
    "dh.csv": (lambda count: "theta,d,a,alpha\n" + "0,0.1,0.2,pi/2\n" * count, rk.load_robot),
    "poses.csv": (lambda count: "x,y,z,roll,pitch,yaw\n" + "0.2,0,0.1,0,1.5,0\n" * count, load_poses),
    "rows.yaml": (lambda count: "rows:\n" + "- [0.1, 0.2, 0.3, 0.4, 0.5]\n" * count, _read_rows),
}


def main() -> bool:
    scores = Scores()
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, read) in _KINDS.items():
            costs = [_cost(Path(folder, name), write(_USUAL * scale), read) for scale in (1, 10, 100)]
            for what, (usual, ten, hundred) in zip(("time", "memory"), zip(*costs, strict=True), strict=True):
                measured = f"{ten / usual:.1f} times at 10, {hundred / usual:.0f} times at 100"
                scores.add(
                    f"{name}, {what}", measured, "15 and 150", ten < 15 * usual and hundred < 150 * usual
                )
    return scores.report()


def _cost(path: Path, text: str, read: Callable[[Path], object]) -> tuple[float, int]:
    path.write_text(text)
    (seconds,) = best_seconds(lambda: read(path), rounds=5)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak
