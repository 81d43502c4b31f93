"""The kinds of file that we save, and how each is told from its content."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from robot_kinematics.errors import InputError
from robot_kinematics.files.text import decoded

# In the metadata of the pictures that we draw, which tells them from photographs.
SIGNATURE = "drawn by robot_kinematics"

_PICTURE_START = re.compile(rb"\x89PNG|\xff\xd8|GIF8|RIFF....WEBP|%PDF|.{0,1000}<svg", re.DOTALL)
_TITLE_LINES = 50


@dataclass(frozen=True)
class Kind:
    """What a file holds.

    Attributes:
        name: With its article, for messages.
        recognises: Tells whether some content is of this kind, from whatever release or program.
        endings: A file with such an ending, and no form at all, is taken for a damaged one of this kind.
        can_be_remade: Tells whether some content is only a command's output, and so is not worth a copy.
    """

    name: str
    recognises: Callable[[bytes], object]
    endings: tuple[str, ...] = ()
    can_be_remade: Callable[[bytes], object] = lambda _: False

    def may_replace(self, content: bytes, ending: str) -> bool:
        return bool(self.recognises(content)) or (ending.lower() in self.endings and _is_formless(content))


def _is_formless(content: bytes) -> bool:
    is_table_or_xml = re.search(r"\A\s*<|[,;\t|].*\n.*[,;\t|]", (decoded(content) or "")[:4096])
    return not (is_table_or_xml or _PICTURE_START.match(content) or _top_keys(content) - {"version"})


def _top_keys(content: bytes) -> set[str]:
    from robot_kinematics.files.documents import parse_yaml

    text = decoded(content) or ""
    try:
        return {key.lower() for key in parse_yaml(text, "").entries()}
    except InputError:
        # It is cut short, or is OpenCV's dialect, or ost.txt with its [sections].
        return set(re.findall(r"^\w+(?=:)|^\[\w+\]", text.lower(), re.MULTILINE))


def _has_key(*keys: str) -> Callable[[bytes], object]:
    return lambda content: _top_keys(content).intersection(keys)


def _is_joint_errors(content: bytes) -> bool:
    keys = _top_keys(content)
    terms = {"sigma", "offset", "scale", "backlash", "compliance", "correlation_travel", "payload"}
    return bool(keys & terms) or keys - {"encoders_see_errors"} == {"version", "robot"}


def joint_log(joint_names: Sequence[str]) -> Kind:
    """Return the kind of our own logs, and of any table with a column for each of these joints."""

    def recognises(content: bytes) -> bool:
        lines = (decoded(content) or "").lower().split("\n", _TITLE_LINES)[:_TITLE_LINES]
        numbered = re.compile(r"\b(q|j|joint_?)1\b.*\b(q|j|joint_?)2\b")
        return lines[0].startswith("# version:") or any(
            numbered.search(line[:2000]) or all(name.lower() in line for name in joint_names)
            for line in lines
            if not re.search("[:<]", line)
        )

    return Kind("a log of joints", recognises, (".csv",))


_YAML = (".yaml", ".yml")
_is_report = re.compile(rb"<title>Tiling study: ").search
_is_trials = re.compile(rb"version,robot,layout,strategy,").match

RECORDING = Kind("a recording", _has_key("waypoints"))
COLOUR_RANGES = Kind("a file of colour ranges", _has_key("colours"), _YAML)
CAMERA_CALIBRATION = Kind("a camera calibration", _has_key("world_from_camera"), _YAML)
INTRINSICS = Kind("a file of intrinsics", _has_key("camera_matrix", "cameramatrix", "k", "[image]"), _YAML)
JOINT_ERRORS = Kind("a file of joint errors", _is_joint_errors, _YAML)
SCREW_AXES = Kind("a file of screw axes", _has_key("screw_axes"), _YAML)
URDF = Kind("a plain URDF", lambda content: b"<robot" in content and b"<xacro:" not in content, (".urdf",))
STUDY_REPORT = Kind("a study's report", _is_report, (".html", ".htm"), _is_report)
STUDY_TRIALS = Kind("a study's table of trials", _is_trials, (".csv",), _is_trials)
PICTURE = Kind(
    "a picture",
    _PICTURE_START.match,
    (".png", ".jpg", ".jpeg", ".svg", ".pdf", ".gif", ".webp"),
    re.compile(f"Matplotlib|{SIGNATURE}".encode()).search,
)
