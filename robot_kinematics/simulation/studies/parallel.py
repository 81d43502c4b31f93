"""Trials on all cores, in processes that never outlive their parent."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.kinematics.threads import usable_cores

Result = TypeVar("Result")

MAX_WORKERS = 256
_INTERRUPT_POLL_SECONDS = 0.1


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
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    with _interrupts_deferred() as interrupts:
        # Not forked: the parent may have threads, a progress bar's for one.
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
        try:
            # Workers inherit the blocked signal, so Ctrl-C reaches only the parent, even while they start.
            unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                for job in jobs:
                    if not interrupts:
                        pool.submit(function, *job).add_done_callback(finished.put)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
            left = len(jobs)
            while left and not interrupts:
                try:
                    future = finished.get(timeout=_INTERRUPT_POLL_SECONDS)
                except Empty:
                    continue
                left -= 1
                yield future.result()
        except BrokenProcessPool:
            if not interrupts:  # A SIGTERM to the whole group ends the workers too.
                raise SetupError(
                    "a worker process was killed, perhaps for lack of memory; try fewer workers"
                ) from None
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_deferred() -> Iterator[list[int]]:
    """Collect the signals that would raise `KeyboardInterrupt`, and raise it at the end of the block.

    Raised inside the pool's code, it can leave a lock taken, and the pool then never shuts down.
    """
    received: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if is_main and signal.getsignal(number) is signal.default_int_handler
    ]
    try:
        for number in numbers:
            signal.signal(number, lambda which, _: received.append(which))
        yield received
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)
    if received:
        raise KeyboardInterrupt


def _start_worker() -> None:
    os.environ["ROBOT_KINEMATICS_THREADS"] = "1"
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
