"""Sharing a large batch among the cores."""

import os
import threading
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from robot_kinematics.errors import InputError

Outcome = TypeVar("Outcome")

_VARIABLE = "ROBOT_KINEMATICS_THREADS"
# Less work than this does not pay for starting a thread.
_MICROSECONDS_A_PIECE = 1000
_PIECES_A_THREAD = 8


def in_pieces(work: Callable[[slice], Outcome], count: int, microseconds_each: float) -> list[Outcome]:
    """Call `work`, which must release the GIL, on slices that together cover `count` items."""
    worthwhile = int(count * microseconds_each / _MICROSECONDS_A_PIECE)
    threads = min(worthwhile, _thread_count()) if worthwhile > 1 else 1
    if threads == 1:
        return [work(slice(0, count))]
    size = -(-count // min(worthwhile, threads * _PIECES_A_THREAD))
    waiting, outcomes = deque(range(0, count, size)), {}
    errors: list[BaseException] = []

    def take_pieces() -> None:
        while True:
            try:
                start = waiting.popleft()
            except IndexError:
                return
            try:
                outcomes[start] = work(slice(start, start + size))
            except BaseException as error:
                errors.append(error)
                waiting.clear()

    # Not a pool: Ctrl-C can leave one of its locks taken, and it then never shuts down.
    started = []
    try:
        for _ in range(threads - 1):
            thread = threading.Thread(target=take_pieces, daemon=True)
            thread.start()
            started.append(thread)
        # This thread works as well: waking it for each finished piece would cost batched FK a tenth.
        take_pieces()
    finally:
        waiting.clear()  # After Ctrl-C, the others stop too.
        for thread in started:
            thread.join()
    if errors:
        raise errors[0]
    return [outcomes[start] for start in sorted(outcomes)]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _thread_count() -> int:
    wanted = os.environ.get(_VARIABLE)
    if not wanted:
        return usable_cores()
    if not wanted.isdecimal() or int(wanted) < 1:
        raise InputError(f"{_VARIABLE} must be a whole number above 0, not {wanted!r}")
    return int(wanted)
