"""When kernels are compiled, and what the user hears of it."""

import os
import subprocess
import sys
from pathlib import Path

from support import REPOSITORY

from robot_kinematics.kinematics.kernels import jit


def test_only_the_kernel_that_is_needed_is_compiled_and_the_user_is_told_once(tmp_path):
    program = "import robot_kinematics as rk; rk.load_robot('rx200').fk([0] * 5)"
    environment = {**os.environ, "PYTHONPATH": str(REPOSITORY), "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", program], capture_output=True, text=True, env=environment, check=True
        )
        for _ in range(2)
    )
    assert first.stderr == "compiling the fk kernel, once for this install\n"
    assert first.stdout == second.stderr == ""


def test_a_kernels_cache_depends_on_the_files_that_it_calls_into_and_no_others():
    start = Path(jit.__file__).parent / "closed_forms" / "planar.py"
    names = {path.name for path in jit._kernel_sources(start)}
    assert {"planar.py", "listing.py", "limits.py", "trig.py", "jit.py"} <= names
    assert not {"five_joint.py", "descent.py", "arrays.py"} & names
