"""What `load_robot` does whatever the format."""

import os

import pytest

import robot_kinematics as rk
from robot_kinematics.errors import InputError

URDF = """<robot name="one" xmlns:xacro="http://www.ros.org/wiki/xacro">{}<link name="a"/><link name="b"/>
<joint name="j" type="continuous"><parent link="a"/><child link="b"/><origin xyz="{} 0 0"/></joint></robot>"""
TABLE = "theta (rad),d (m),a (m),alpha (rad)\n0,0,{},0\n"


def load_piped(text):
    reading, writing = os.pipe()
    os.write(writing, text.encode())
    os.close(writing)
    try:
        return rk.load_robot(f"/dev/fd/{reading}")
    finally:
        os.close(reading)


@pytest.mark.parametrize(
    "text",
    [URDF.format("", 0.3), URDF.format('<xacro:property name="x" value="0.3"/>', "${x}"), TABLE.format(0.3)],
    ids=["urdf", "xacro", "table"],
)
def test_a_description_may_come_through_a_pipe(text):
    assert load_piped(text).fk([0])[0, 3] == pytest.approx(0.3)


def test_an_error_in_a_piped_description_names_the_pipe():
    with pytest.raises(InputError, match=r"^/dev/fd/\d+:2"):
        load_piped(TABLE.format("long"))


def test_a_table_takes_no_xacro_arguments(tmp_path):
    (path := tmp_path / "arm.csv").write_text(TABLE.format(0.3))
    with pytest.raises(InputError, match="not xacro"):
        rk.load_robot(path, xacro_args={"length": "2"})
