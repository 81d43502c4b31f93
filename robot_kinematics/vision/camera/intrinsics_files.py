"""Intrinsics on disk: ROS's `camera_info` YAML and `ost.txt`, and OpenCV's YAML."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.documents import Entry, parse_yaml
from robot_kinematics.files.numbers import parse_number
from robot_kinematics.files.saving.kinds import INTRINSICS
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.camera.model import COEFFICIENT_COUNTS, CameraModel

# Each field under the names that ROS's files, ROS's messages and OpenCV's samples give it.
_SPELLINGS = {
    "image_width": ("width",),
    "image_height": ("height",),
    "camera_matrix": ("cameramatrix", "k"),
    "distortion_coefficients": ("distcoeffs", "dist_coeffs", "d"),
}
_OST_SECTIONS = {"width": 1, "height": 1, "camera matrix": 9, "distortion": None}


def load_camera(path: FilePath) -> CameraModel:
    """Read `camera_info` YAML, `ost.txt` or OpenCV's YAML; the content tells which."""
    text = read_text(path)
    if re.search(r"^[ \t]*\[image\][ \t]*$", text, re.MULTILINE | re.IGNORECASE):
        return _camera_from_ost(text, str(path))
    # OpenCV's first line is not YAML, and `ros2 topic echo` ends with a document marker.
    text = re.sub(r"\A%YAML.*", "", text).rstrip().removesuffix("---")
    return camera_from_entry(parse_yaml(text.replace("\t", "  ").replace("\xa0", " "), str(path)))


def save_camera(camera: CameraModel, path: FilePath, name: str = "camera") -> Path | None:
    """Write `camera_info` YAML that ROS's camera drivers load."""
    fields = {
        "version": 1,
        "camera_name": name,
        **camera_fields(camera),
        "rectification_matrix": _matrix_fields(np.eye(3)),
        "projection_matrix": _matrix_fields(camera.matrix @ np.eye(3, 4)),
    }
    return save_file(path, yaml.safe_dump(fields, sort_keys=False, default_flow_style=None), INTRINSICS)


def camera_fields(camera: CameraModel) -> dict[str, Any]:
    return {
        "image_width": int(camera.width),
        "image_height": int(camera.height),
        "camera_matrix": _matrix_fields(camera.matrix),
        "distortion_model": camera.distortion_model,
        "distortion_coefficients": _matrix_fields(camera.distortion[None]),
    }


def camera_from_entry(top: Entry) -> CameraModel:
    # These are other programs' formats, so keys that we do not need are let through.
    written = {key.lower(): entry for key, entry in top.entries().items()}
    fields = {}
    for key, others in _SPELLINGS.items():
        found = [written[name] for name in (key, *others) if name in written]
        if not found:
            raise top.error(f"not a whole camera file: {unknown_name('key', key, list(written)[:20])}")
        fields[key] = found[0]
    matrix, distortion = _numbers(fields["camera_matrix"]), _numbers(fields["distortion_coefficients"])
    if matrix.size != 9:
        raise fields["camera_matrix"].error(f"expected 9 numbers, not {matrix.size}")
    model = _model_for(distortion)
    if "distortion_model" in written:
        model = written["distortion_model"].choice(COEFFICIENT_COUNTS)
    elif "fisheye_model" in written and written["fisheye_model"].integer():
        model = "equidistant"
    width, height = fields["image_width"].integer(1), fields["image_height"].integer(1)
    with top.blamed():
        return CameraModel(width, height, matrix.reshape(3, 3), distortion, model)


def _matrix_fields(matrix: Array) -> dict[str, Any]:
    return {"rows": matrix.shape[0], "cols": matrix.shape[1], "data": matrix.ravel().tolist()}


def _numbers(entry: Entry) -> Array:
    if entry.is_mapping:
        entry = entry.fields(["data"], ["rows", "cols", "dt"])["data"]
    rows = entry.items()
    if 0 < len(rows) <= 14 and rows[0].is_list:
        return np.concatenate([row.vector() for row in rows])
    return entry.vector()


def _model_for(distortion: Array) -> str:
    return "rational_polynomial" if distortion.size > 5 else "plumb_bob"


def _camera_from_ost(text: str, file: str) -> CameraModel:
    sections: dict[str, list[float]] = {}
    numbers: list[float] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        words = line.split("#")[0].lower().split()
        if words and (words[0][0].isalpha() or words[0][0] == "["):
            numbers = []
            sections.setdefault(" ".join(words), numbers)  # A stereo file: the first camera.
            continue
        try:
            numbers += [parse_number(word.replace(",", ".")) for word in words]
        except InputError as error:
            raise InputError(f"{file}:{line_number}: {error}") from None
    for name, count in _OST_SECTIONS.items():
        if not sections.get(name) or count not in (None, len(sections[name])):
            raise InputError(f"{file}: expected `{name}`, then {count or 'its'} number(s)")
    distortion = np.array(sections["distortion"])
    width, height = int(sections["width"][0]), int(sections["height"][0])
    try:
        matrix = np.reshape(sections["camera matrix"], (3, 3))
        return CameraModel(width, height, matrix, distortion, _model_for(distortion))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
