"""`./run`, in a copy of its own, with no set-up that takes long."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest
from support import REPOSITORY


@pytest.fixture
def script(tmp_path):
    return shutil.copy(REPOSITORY / "run", tmp_path)


def test_a_step_is_redone_only_if_its_inputs_changed_or_it_was_interrupted(script, capsys):
    run, done = runpy.run_path(script), []
    run["VENV"].mkdir()

    def interrupt():
        raise KeyboardInterrupt

    for inputs in ("a", "a", "b"):
        run["step"]("x", inputs, "working", lambda inputs=inputs: done.append(inputs))
    with pytest.raises(KeyboardInterrupt):
        run["step"]("x", "c", "working", interrupt)
    run["step"]("x", "b", "working", lambda: done.append("b again"))
    assert done == ["a", "b", "b again"]
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("working")) == ("", 4)


def test_a_missing_compiler_is_named_with_its_cure(script, tmp_path):
    bare = os.environ | {"PATH": str(tmp_path)}
    done = subprocess.run([sys.executable, script, "exec", "true"], env=bare, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "sudo apt install cmake g++ make" in done.stderr


def test_an_unknown_command_lists_the_known_ones_and_sets_nothing_up(script, tmp_path):
    done = subprocess.run([sys.executable, script, "dmeo"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "./run demo" in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["run"]


@pytest.mark.parametrize(("distro", "count"), [("humble", 0), ("jazzy", 0), ("kilted", 2), ("", 2)])
def test_a_stand_in_has_the_fields_of_the_sourced_distribution(script, distro, count):
    """control_msgs gained the two indices in 6.3.0, after Jazzy's branch."""
    file = REPOSITORY / "compat" / "control_msgs" / "action" / "FollowJointTrajectory.action"
    lines = runpy.run_path(script)["layout_for"](distro, file).splitlines()
    fields = [line.partition("#")[0].split()[-1] for line in lines if line]
    assert sum(name in ("index", "multi_dof_index") for name in fields) == count
    assert len(lines) == len(file.read_text().splitlines()) - 2 + count
