"""Files past each limit are refused by name, in a process that may not use 1 GB."""

import json
import os
import subprocess
import sys

import pytest
from support import REPOSITORY

XACRO = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'
DOUBLING = "".join(
    f'<xacro:macro name="m{i + 1}"><xacro:m{i}/><xacro:m{i}/></xacro:macro>' for i in range(40)
)
OVERSIZE = {
    "size.urdf": (lambda: " " * 17 * 2**20, "larger than the limit of 16 MiB"),
    "deep.urdf": (lambda: "<a>" * 10**6, "nested deeper than the limit of 100"),
    "wide.urdf": (lambda: "<robot>" + "<a/>" * 4 * 10**6, "more elements than the limit"),
    "joints.urdf": (lambda: "<robot>" + "<joint/>" * 2001 + "</robot>", "more joints than the limit of 2000"),
    "laughs.urdf": (
        lambda: '<!DOCTYPE r [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><r>&b;</r>',
        "plain text only",
    ),
    "outside.urdf": (lambda: '<!DOCTYPE r [<!ENTITY a SYSTEM "size.urdf">]><r>&a;</r>', "plain text only"),
    "blown.urdf": (
        lambda: f'<!DOCTYPE r [<!ENTITY a "{"a" * 10**5}">]><r x="{"&a;" * 10**5}"/>',
        "expand to 16 MiB",
    ),
    "doubling.xacro": (
        lambda: XACRO.format(f'<xacro:macro name="m0"/>{DOUBLING}<xacro:m40/>'),
        "more macro calls",
    ),
    "endless.xacro": (
        lambda: XACRO.format('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>'),
        "too deeply",
    ),
    "itself.xacro": (lambda: XACRO.format('<xacro:include filename="itself.xacro"/>'), "too deeply"),
    "greedy.xacro": (lambda: XACRO.format("${'a' * 10**10}"), "limit of 512 MiB"),
    "deep.yaml": (lambda: "- " * 10**6, "nested deeper than the limit of 50"),
    "wide.yaml": (lambda: "[" + "1," * 8 * 10**6, "more values than the limit"),
    "laughs.yaml": (
        lambda: "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
        "more values than the limit",
    ),
    "rows.csv": (lambda: "theta,d,a,alpha\n" + "0,0,0,0\n" * 2 * 10**6, "more rows than the limit"),
    "cells.csv": (lambda: "theta,d,a,alpha\n" + "," * 10**7 + "1", "cells under 4 headings"),
    "joints.csv": (lambda: "theta,d,a,alpha\n" + "0,0,0,0\n" * 2001, "more joints than the limit of 2000"),
}
LOAD_EACH = """
import json, resource, sys
import robot_kinematics as rk
load = rk.load_robot
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
for path in sys.argv[1:]:
    try:
        print(json.dumps(repr(load(path))))
    except rk.RobotKinematicsError as error:
        print(json.dumps(str(error)))
"""


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversize")
    for name, (make, _) in OVERSIZE.items():
        (folder / name).write_text(make())
    environment = {**os.environ, "PYTHONPATH": str(REPOSITORY), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", LOAD_EACH, *OVERSIZE]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return dict(zip(OVERSIZE, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("name", OVERSIZE)
def test_the_refusal_names_the_file_and_the_limit(messages, name):
    assert messages[name].startswith(name)
    assert OVERSIZE[name][1] in messages[name]
