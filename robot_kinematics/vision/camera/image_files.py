"""Images and frames on disk."""

import re
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot_kinematics.errors import InputError
from robot_kinematics.files.saving.kinds import INTRINSICS, PICTURE, SIGNATURE
from robot_kinematics.files.saving.rule import check_output, remove_file, save_file
from robot_kinematics.files.text import FilePath, read_bytes
from robot_kinematics.vision.camera.frames import Frame, Image, depth_in_metres, depth_in_mm
from robot_kinematics.vision.camera.intrinsics_files import load_camera, save_camera
from robot_kinematics.vision.camera.model import CameraModel, check_image_size
from robot_kinematics.vision.opencv import cv2

MAX_IMAGE_BYTES = 128 * 2**20
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")

_PNG_HEADER_BYTES = 33
_JPEG_SIZE_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def load_image(path: FilePath) -> Image:
    """Return the RGB pixels of a PNG or JPEG file, as the sensor had them: EXIF rotation is ignored."""
    bgr = _decode(path, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    return np.asarray(cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB))


def check_image(path: FilePath | None) -> None:
    """Raise `InputError` now, before the work, if an image could not be saved here."""
    if path is not None:
        _suffix(path)
        check_output(path, PICTURE)


def save_image(rgb: Image, path: FilePath) -> None:
    """Write a picture that we drew as a PNG or JPEG file, as its name says."""
    content, note = _encode(rgb, _suffix(path)), SIGNATURE.encode()
    if content.startswith(b"\x89PNG"):
        chunk = b"tEXtComment\0" + note
        at, comment = (
            _PNG_HEADER_BYTES,
            struct.pack(f">I{len(chunk)}sI", len(chunk) - 4, chunk, zlib.crc32(chunk)),
        )
    else:
        # After the start marker and the JFIF segment.
        at, comment = (
            4 + struct.unpack_from(">H", content, 4)[0],
            struct.pack(">HH", 0xFFFE, len(note) + 2) + note,
        )
    save_file(path, content[:at] + comment + content[at:], PICTURE)


def _suffix(path: FilePath) -> str:
    if (suffix := Path(path).suffix.lower()) not in IMAGE_SUFFIXES:
        raise InputError(f"cannot write {path}: end its name with one of {', '.join(IMAGE_SUFFIXES)}")
    return suffix


def _encode(rgb: Image, suffix: str) -> bytes:
    return bytes(cv2.imencode(suffix, cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))[1].tobytes())


def load_frame(rgb: FilePath, depth: FilePath | None, camera: FilePath | CameraModel) -> Frame:
    """Read a colour image, a 16-bit PNG of millimetres aligned to it (or None), and the intrinsics."""
    return _stamped_frame(rgb, depth, camera, 0.0)


def _stamped_frame(
    rgb: FilePath, depth: FilePath | None, camera: FilePath | CameraModel, stamp: float
) -> Frame:
    model = camera if isinstance(camera, CameraModel) else load_camera(camera)
    colour, metres = load_image(rgb), None
    if depth is not None:
        depth_mm = _decode(depth, cv2.IMREAD_UNCHANGED)
        if depth_mm.dtype != np.uint16 or depth_mm.ndim != 2:
            raise InputError(f"{depth} is a picture, not depth; save depth as a 16-bit PNG of millimetres")
        metres = depth_in_metres(depth_mm)
    try:
        return Frame(colour, metres, model, stamp)
    except InputError as error:
        raise InputError(f"{rgb}: {error}") from None


def save_frame(frame: Frame, folder: FilePath) -> None:
    """Write `rgb.png`, `camera.yaml` and, if there is depth, `depth.png`: what `FolderCamera` replays."""
    rgb, depth, camera = (Path(folder, name) for name in ("rgb.png", "depth.png", "camera.yaml"))
    # All three first, so that a refusal cannot leave parts of two frames.
    for path, kind in ((rgb, PICTURE), (depth, PICTURE), (camera, INTRINSICS)):
        check_output(path, kind)
    save_file(rgb, _encode(frame.rgb, ".png"), PICTURE)
    save_camera(frame.camera, camera)
    if frame.depth is None:
        remove_file(depth, PICTURE)
    else:
        save_file(depth, cv2.imencode(".png", depth_in_mm(frame.depth))[1].tobytes(), PICTURE)


class FolderCamera:
    """A camera that replays saved frames in the order of their names, over and over.

    A frame is a folder with `rgb.png` (or .jpg), `camera.yaml` and perhaps `depth.png`. `folder` is one
    frame, or has one in each subfolder; those may share a `camera.yaml` in `folder`.
    """

    def __init__(self, folder: FilePath, period: float = 1 / 30) -> None:
        self._folder = Path(folder)
        self._period = period
        self._captured = 0
        found = [*self._folder.glob("rgb.*")] or [*self._folder.glob("*/rgb.*")]
        self._images = in_natural_order([path for path in found if path.suffix.lower() in IMAGE_SUFFIXES])
        if not self._images:
            raise InputError(f"no frames in {folder}: expected rgb.png in it or in its subfolders")

    def __len__(self) -> int:
        return len(self._images)

    def capture(self) -> Frame:
        """Return the next frame, stamped `period` seconds after the last."""
        rgb, stamp = self._images[self._captured % len(self)], self._captured * self._period
        self._captured += 1
        depth, camera = rgb.with_name("depth.png"), rgb.with_name("camera.yaml")
        camera = camera if camera.exists() else self._folder / camera.name
        return _stamped_frame(rgb, depth if depth.exists() else None, camera, stamp)


def in_natural_order(paths: list[Path]) -> list[Path]:
    """Sort so that frame 2 comes before frame 10."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)))


def _decode(path: FilePath, flags: int) -> NDArray[Any]:
    content = read_bytes(path, MAX_IMAGE_BYTES)
    # From the header, since a small file can unpack to gigabytes.
    size = _size_if_whole(content, path)
    if size:
        check_image_size(*size, str(path))
    pixels = cv2.imdecode(np.frombuffer(content, np.uint8), flags) if size else None
    if pixels is None:
        raise InputError(f"{path} is truncated or damaged; save or copy it again")
    return np.asarray(pixels)


def _size_if_whole(content: bytes, path: FilePath) -> tuple[int, int] | None:
    if content.startswith(b"\x89PNG\r\n\x1a\n"):
        whole = len(content) > 32 and b"IEND" in content
        return struct.unpack_from(">II", content, 16) if whole else None
    if not content.startswith(b"\xff\xd8"):
        raise InputError(f"{path} is not a PNG or JPEG image")
    offset = 2
    while offset + 9 <= len(content) and content[offset] == 0xFF:
        if content[offset + 1] in _JPEG_SIZE_MARKERS:
            height, width = struct.unpack_from(">HH", content, offset + 5)
            # OpenCV would fill a cut JPEG with grey and say nothing.
            return (width, height) if content.find(b"\xff\xd9", offset) > 0 else None
        offset += 2 + struct.unpack_from(">H", content, offset + 2)[0]
    return None
