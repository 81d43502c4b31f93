"""Finding AprilTags in an image."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np

from robot_kinematics.errors import InputError, SetupError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.camera.frames import Image
from robot_kinematics.vision.opencv import INSTALL_LINE, cv2

# With so few bits, correcting any of them finds tags in mere texture.
_WEAK_FAMILIES = ("tag16h5", "tag25h9", "tagCircle21h7")
# The table that corrects two bits takes gigabytes for these, so they correct one.
_LARGE_FAMILIES = ("tagCustom48h12", "tagCircle49h12", "tagStandard52h13")
# A search takes some 60 bytes a pixel, so larger images are shrunk for it.
_MOST_PIXELS = 4_200_000
_MIN_WEAK_MARGIN = 30
# AprilTag's detectors keep state between the steps of a search.
_LOCK = threading.Lock()


def find_tags(rgb: Image, family: str) -> list[tuple[int, Array]]:
    """Return the id and (4, 2) raw pixel corners of each tag, anticlockwise from its bottom left."""
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    if min(grey.shape) < 16:
        return []
    # AprilTag's thresholds are in grey levels, so a dim image is brought up to full range.
    grey = cv2.convertScaleAbs(grey, alpha=min(8.0, 255 / max(1.0, np.percentile(grey[::4, ::4], 99.9))))
    found = _search(grey, family, min(1.0, (_MOST_PIXELS / grey.size) ** 0.5))
    # Small or soft tags decode better when enlarged and sharpened; large or noisy ones when shrunk.
    if grey.size <= 2_100_000:
        crisp = cv2.addWeighted(grey, 2, cv2.GaussianBlur(grey, (0, 0), 1.5), -1, 0)
        retries = [(crisp, 1.5), (cv2.GaussianBlur(grey, (0, 0), 0.8), 1.0)] if len(found) < 4 else []
    else:
        retries = [(grey, (_MOST_PIXELS / 4 / grey.size) ** 0.5)]
    for image, scale in retries:
        known = {number for number, _ in found}
        found += [tag for tag in _search(image, family, scale) if tag[0] not in known]
    return found


@lru_cache(maxsize=128)
def tag_pattern(family: str, number: int) -> tuple[Image, int]:
    """Return a tag with one pixel a cell, 0 or 255, and how many cells wide its `size` is."""
    description = _detector(family).tag_families[family].contents
    if not 0 <= number < description.ncodes:
        raise InputError(f"{family} has tags 0 to {description.ncodes - 1}, not {number}")
    total, border, bits = description.total_width, description.width_at_border, description.nbits
    start = (total - border) // 2
    inner, outer = (255, 0) if description.reversed_border else (0, 255)
    cells = np.full((total, total), 255, np.uint8)
    cells[start - 1 : total - start + 1, start - 1 : total - start + 1] = outer
    cells[start : total - start, start : total - start] = inner
    for bit in range(bits):
        white = description.codes[number] >> (bits - 1 - bit) & 1
        cells[description.bit_y[bit] + start, description.bit_x[bit] + start] = 255 * white
    cells.flags.writeable = False
    return cells, int(border)


def _search(grey: Image, family: str, scale: float) -> list[tuple[int, Array]]:
    if scale != 1:
        smoothing = cv2.INTER_CUBIC if scale > 1 else cv2.INTER_AREA
        grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=smoothing)
    with _LOCK:
        detections = _detector(family).detect(grey)
    # AprilTag puts (0, 0) at the first pixel's corner, OpenCV at its centre.
    return [
        (int(tag.tag_id), np.asarray(tag.corners) / scale - 0.5)
        for tag in detections
        if family not in _WEAK_FAMILIES or (tag.hamming == 0 and tag.decision_margin > _MIN_WEAK_MARGIN)
    ]


@lru_cache(maxsize=2)
def _detector(family: str) -> Any:
    try:
        from pyapriltags import Detector
    except ImportError as error:
        raise SetupError(f"tags need pyapriltags ({error}); install it with: {INSTALL_LINE}") from None
    if family not in _LARGE_FAMILIES:
        return Detector(families=family, quad_decimate=1.0)
    # The wrapper has no argument for the number of bits, so the family is added as it would add it.
    detector: Any = Detector(families="", quad_decimate=1.0)
    detector.tag_families[family] = getattr(detector.libc, f"{family}_create")()
    detector.libc.apriltag_detector_add_family_bits(
        detector.tag_detector_ptr, detector.tag_families[family], 1
    )
    return detector
