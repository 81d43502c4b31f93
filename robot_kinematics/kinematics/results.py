"""What IK returns. The words are worked out only when they are read, so a fast loop never pays for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.geometry.arrays import Array
from robot_kinematics.kinematics import singularities
from robot_kinematics.kinematics.kernels.search.descent import POSE
from robot_kinematics.kinematics.solvers.diagnosis import about_solutions, why_unsolved
from robot_kinematics.kinematics.solvers.general import Settled
from robot_kinematics.kinematics.solvers.solver import Solver

Item = TypeVar("Item", "IkResult", "IkSolutions")
Result = TypeVar("Result", bound="IkResult | IkSolutions | _Batch[Any]")


class IkResult:
    """One solution within the limits. If it is not `ok`, `q` is the nearest miss and `message` says why."""

    __slots__ = ("_explain", "angle_error", "ok", "position_error", "q")

    def __init__(self, row: Array, explain: Callable[[], str] | None = None) -> None:
        self.ok = explain is None
        self.q: Array = row[:-2]
        self.position_error: float = row.item(-2)
        self.angle_error: float = row.item(-1)
        self._explain = explain

    @property
    def message(self) -> str:
        return self._explain() if self._explain else "solved"

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"{type(self).__name__}(ok={self.ok}, q={self.q.round(6).tolist()}, message={self.message!r})"


class IkSolutions:
    """Every solution of a pose: `q` has a row for each, nearest the seed first, and may have none."""

    __slots__ = ("_rows", "_settled", "_solver", "_unsolved", "_within_limits", "q")

    def __init__(
        self,
        solver: Solver,
        q: Array,
        within_limits: bool,
        unsolved: Array | None = None,
        settled: Settled | None = None,
    ) -> None:
        # The solver's own rows lack any locked joints.
        self.q = self._rows = q
        self._settled = settled
        self._solver = solver
        self._within_limits = within_limits
        self._unsolved = unsolved

    @property
    def ok(self) -> bool:
        return len(self.q) > 0

    @property
    def complete(self) -> bool:
        """Whether there can be no other solution, but for whole turns and `free_joints`."""
        return self._solver.method is not None and (self._settled is None or self._settled.is_complete)

    @property
    def branches(self) -> tuple[singularities.Branch, ...]:
        return tuple(singularities.branch_of(self._solver.chain, row) for row in self._rows)

    @property
    def singularities(self) -> tuple[str, ...]:
        """The singularities, of shoulder, elbow and wrist, on which any of the solutions lies."""
        solver = self._solver
        found = {
            name for row in self._rows for name in singularities.analyse(solver.chain, solver.rank, row).names
        }
        return tuple(name for name in singularities.Branch._fields if name in found)

    @property
    def free_joints(self) -> tuple[str, ...]:
        """The joints that move along a family of solutions. A family's row is its member nearest the seed."""
        chain = self._solver.chain
        free = {joint for row in self._rows for joint in singularities.free_joints(chain, row)}
        free.update(self._settled.free_joints if self._settled else ())
        return tuple(chain.names[joint] for joint in sorted(free))

    @property
    def message(self) -> str:
        solver = self._solver
        if self._unsolved is not None:
            blamed = solver if self._within_limits else solver.unlimited
            reason = why_unsolved(blamed, self._unsolved, POSE, solver.default_seeds[0])
            return reason if self.complete else f"{reason} (from a numerical search, which may be incomplete)"
        remarks = about_solutions(solver, self._rows, self._within_limits, self.complete)
        if names := self.singularities:
            remarks.append(f"{' and '.join(names)} singularity")
        if free := self.free_joints:
            remarks.append(f"free joints: {', '.join(free)}")
        return "; ".join(remarks)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"IkSolutions(q={self.q.round(6).tolist()}, message={self.message!r})"


class _Batch(Sequence[Item]):
    """The results of many goals: a sequence of single results, and arrays with a row for each goal."""

    def __init__(self, q: Array, ok: NDArray[np.bool_], item: Callable[[int], Item]) -> None:
        self.q, self.ok = q, ok
        self._item: Callable[[int], Item] = item

    def __len__(self) -> int:
        return len(self.q)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Any:
        chosen = range(len(self))[index]
        return [self._item(i) for i in chosen] if isinstance(chosen, range) else self._item(chosen)

    def _widen(self, widened: Callable[[Array], Array]) -> None:
        narrow, self.q = self._item, widened(self.q)
        self._item = lambda i: widen(narrow(i), widened)

    @property
    def message(self) -> str:
        return f"{self.ok.sum()} of {len(self)} goals solved"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.message})"


class IkResultBatch(_Batch[IkResult]):
    """`q` is (N, n); `ok`, `position_error` and `angle_error` are (N,)."""

    def __init__(self, rows: Array, ok: NDArray[np.bool_], item: Callable[[int], IkResult]) -> None:
        super().__init__(rows[:, :-2], ok, item)
        self.position_error, self.angle_error = rows[:, -2], rows[:, -1]


class IkSolutionsBatch(_Batch[IkSolutions]):
    """`q` is (N, K, n): goal i has `counts[i]` solutions, and then rows of NaN."""

    @property
    def counts(self) -> NDArray[np.intp]:
        return np.asarray(np.count_nonzero(~np.isnan(self.q[:, :, 0]), axis=1))


def widen(result: Result, widened: Callable[[Array], Array]) -> Result:
    """Put the locked joints back into a result of the others."""
    if isinstance(result, _Batch):
        result._widen(widened)
    else:
        result.q = widened(result.q)
    return result
