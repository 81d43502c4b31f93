"""Ctrl-C just as a lock has been taken must not hang work that is spread over the cores."""

import os
import signal
import subprocess
import sys
import time

import pytest
from support import REPOSITORY

from robot_kinematics.kinematics.threads import in_pieces
from robot_kinematics.simulation.studies.parallel import in_parallel

# The work runs in a process of its own, since a failure is a deadlock.
INTERRUPTING = """
import _thread, signal, sys, time
from robot_kinematics.kinematics.threads import in_pieces
from robot_kinematics.simulation.studies.parallel import in_parallel

def interrupt_at(count):
    def watch(frame, event, function):
        nonlocal count
        if event == "c_return" and function.__name__ in ("acquire", "__enter__"):
            if frame.f_globals["__name__"] in ("threading", "concurrent.futures._base"):
                count -= 1
                if count == 0:
                    sent.append(event)
                    _thread.interrupt_main({number})
    sys.setprofile(watch)

signal.signal({number}, signal.default_int_handler)
sent, raised = [], []
for count in {counts}:
    try:
        interrupt_at(count)
        {work}
    except KeyboardInterrupt:
        raised.append(count)
    sys.setprofile(None)
    assert signal.getsignal({number}) is signal.default_int_handler
print(len(sent), len(raised))
"""
BATCH = "in_pieces(lambda rows: time.sleep(0.01), 8, 1000)"
TRIALS = "list(in_parallel(time.sleep, [(0.01,)] * 20, 2))"


@pytest.mark.parametrize(
    ("work", "number", "counts"),
    [(BATCH, signal.SIGINT, range(1, 19)), (TRIALS, signal.SIGINT, [4, 30]), (TRIALS, signal.SIGTERM, [20])],
    ids=["batch", "trials", "trials-terminated"],
)
def test_an_interrupt_inside_a_lock_ends_the_work(work, number, counts):
    script = INTERRUPTING.format(work=work, number=int(number), counts=counts)
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=REPOSITORY,
        env={**os.environ, "ROBOT_KINEMATICS_THREADS": "4"},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
    sent, raised = map(int, done.stdout.split())
    assert raised == sent > 0


def test_an_error_in_any_piece_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("ROBOT_KINEMATICS_THREADS", "4")
    for bad in range(4):

        def work(rows, bad=bad):
            time.sleep(0.01)
            return 1 / (rows.start - bad)

        with pytest.raises(ZeroDivisionError):
            in_pieces(work, 4, 1000)


def test_trials_leave_a_signal_handler_of_the_program_in_place():
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        seen = [signal.getsignal(signal.SIGTERM) for _ in in_parallel(abs, [(1,), (2,)], 2)]
    finally:
        signal.signal(signal.SIGTERM, before)
    assert seen == [signal.SIG_IGN] * 2
