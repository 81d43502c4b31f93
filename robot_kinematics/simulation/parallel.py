"""Trials on all cores, in processes that never outlive their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.kinematics.threads import usable_cores

Result = TypeVar("Result")

MAX_WORKERS = 256


def in_parallel(
    function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], workers: int = 0
) -> Generator[Result, None, None]:
    """Yield `function(*job)` for each job, as they finish. 0 `workers` means one for each core."""
    if not 0 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be 0, for all cores, to {MAX_WORKERS}, not {workers}")
    count = min(workers or usable_cores(), len(jobs))
    if count <= 1:
        yield from (function(*job) for job in jobs)
        return
    # Not forked: the parent may have threads, a progress bar's for one.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        # Workers inherit the blocked signal, so Ctrl-C reaches only the parent, even while they start.
        unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            futures = [pool.submit(function, *job) for job in jobs]
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
        for future in as_completed(futures):
            yield future.result()
    except BrokenProcessPool:
        raise SetupError(
            "a worker process was killed, perhaps for lack of memory; try fewer workers"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    os.environ["ROBOT_KINEMATICS_THREADS"] = "1"
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
