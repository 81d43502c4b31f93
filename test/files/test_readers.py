import math

import pytest

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import parse_yaml, read_document
from robot_kinematics.files.numbers import LENGTH_UNITS, parse_number
from robot_kinematics.files.tables import read_table
from robot_kinematics.files.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(f"x: 90°{line_end}é".encode(encoding))
    assert read_text(tmp_path / "a") == "x: 90°\né"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 1e-3),
        (" -.5", -0.5),
        ("-pi/2", -math.pi / 2),
        ("2π/3", math.tau / 3),
        ("PI()/4", math.pi / 4),
    ],
)
def test_numbers_as_people_write_them(text, value):
    assert parse_number(text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1/0", "1_000", "1,5", "2**8", "pi pi"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError, match="not a finite number"):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0.0015,2",
        'Run 3, Tuesday\n\n"Y";"X (mm)"\n\n2;1,5\n;\n',
        "# x_cm\ty\n0,15\t2\n# a note\n",
        "x [m] | y | Remarks\n1.5e-3 | 2 | by the edge",
        "sep=;\nx/mm;y;;\n1.5;2;;",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    (row,) = read_table(tmp_path / "a.csv", ["x", "y"])
    assert [row.number("x", LENGTH_UNITS), row.number("y")] == pytest.approx([0.0015, 2])


def test_decimal_commas_in_a_comma_separated_file_are_not_guessed(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,5,2")
    with pytest.raises(InputError, match="a.csv:2: 3 cells under 2 headings"):
        read_table(tmp_path / "a.csv", ["x", "y"])


def test_a_spreadsheets_total_is_not_taken_as_a_row(tmp_path):
    (tmp_path / "a.csv").write_text("name,x\na,1\nTotal,1")
    with pytest.raises(InputError, match="a.csv:3: this row is a summary"):
        read_table(tmp_path / "a.csv", ["x"], ["name"])


@pytest.mark.parametrize("cell", ["#DIV/0!", "#NAME?", "#N/A", "#NV", "#WERT!", "######"])
def test_a_failed_formula_is_not_taken_as_a_comment(tmp_path, cell):
    (tmp_path / "a.csv").write_text(f"x,y\n#1,2\n#####,\n{cell},2\n3,4")
    first, _ = read_table(tmp_path / "a.csv", ["x", "y"])
    with pytest.raises(InputError, match="a.csv:4: column x"):
        first.number("x")


def test_yaml_builds_no_objects_and_follows_aliases(tmp_path):
    text = f"a: !!python/object/apply:os.mkdir [{tmp_path / 'made'}]\nb: &size [1e-3, no]\nc: *size"
    entries = parse_yaml(text, "a.yaml").entries()
    assert entries["a"].is_list
    assert not (tmp_path / "made").exists()
    assert [item.text() for item in entries["c"].items()] == ["1e-3", "no"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("size: 1\nColor: red", "a.yaml:2: unknown key 'Color' .did you mean 'colour'"),
        ("size: 1\nSIZE: 2", "a.yaml:2: 'SIZE' is given twice"),
        ("colour: red", "missing size"),
        ("size: [1\ncolour: red", "a.yaml:2: not valid YAML.*from line 1"),
        ("size: &a [*a]", "names no finished value"),
        ("size: 1\n---\nsize: 2", "a.yaml:3: a second YAML document"),
        ("# nothing", "is empty"),
        ("version: 2\nsize: 1", "upgrade robot_kinematics"),
    ],
)
def test_a_bad_document_is_named_with_its_line(tmp_path, text, cause):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_document(tmp_path / "a.yaml", ["size"], ["colour"])
