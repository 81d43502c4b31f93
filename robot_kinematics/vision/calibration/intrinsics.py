"""Measuring a camera's intrinsics from views of a checkerboard."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array, as_positive
from robot_kinematics.vision.camera.frames import FloatImage, Image
from robot_kinematics.vision.camera.image_files import IMAGE_SUFFIXES, in_natural_order, load_image
from robot_kinematics.vision.camera.model import CameraModel
from robot_kinematics.vision.opencv import cv2

PARAMETERS = ("fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2")
_MIN_VIEWS = 3
_MAX_VIEWS = 200
_MIN_TILT_SPREAD = np.radians(5)
# A share of the image's width. Views that are less far off are mostly the close ones, which tell the most.
_BAD_VIEW = 0.0012
_MOST_REFITS = 20
_COVERAGE_CELLS = (8, 6)


@dataclass(frozen=True, eq=False)
class IntrinsicsResult:
    """Intrinsics with the evidence for them.

    Attributes:
        camera: What to save and use.
        rms_px: The reprojection error over the views that were kept.
        deviations: One standard deviation of each of fx, fy, cx, cy, k1, k2, p1 and p2.
        view_rms_px: The error of each view that was kept, by name.
        dropped: Why each other view was left out, by name.
        coverage: How many corners fell in each cell of a 6-row, 8-column division of the image.
        warnings: What the user should know.
    """

    camera: CameraModel
    rms_px: float
    deviations: Mapping[str, float]
    view_rms_px: Mapping[str, float]
    dropped: Mapping[str, str]
    coverage: Array
    warnings: tuple[str, ...]


def parameters_of(camera: CameraModel) -> dict[str, float]:
    """Return the camera's value for each of `PARAMETERS` that its distortion model has."""
    values = camera.matrix[(0, 1, 0, 1), (0, 1, 2, 2)].tolist()
    if camera.distortion_model == "plumb_bob":
        values += camera.distortion[:4].tolist()
    return dict(zip(PARAMETERS, values, strict=False))


def calibrate_intrinsics(
    views: FilePath | Iterable[Image], corners: tuple[int, int], square: float
) -> IntrinsicsResult:
    """Fit the `plumb_bob` model, with k3 at 0 as ROS's calibrator has it.

    Args:
        views: A folder of PNG or JPEG files, or RGB images from a live camera.
        corners: The numbers of inner corners along the checkerboard's two sides.
        square: The side of one square [m].
    """
    if min(corners) < 3 or max(corners) > 100:
        raise InputError(f"a checkerboard has 3 to 100 inner corners a side, not {corners[0]}x{corners[1]}")
    if as_positive(square, "the square's side") > 1:
        raise InputError(f"a square of {square:g} m looks like millimetres; write metres")
    found, dropped, size = _find_in_views(views, corners)
    target = np.zeros((corners[0] * corners[1], 3), np.float32)
    target[:, :2] = np.mgrid[: corners[0], : corners[1]].T.reshape(-1, 2) * square
    while True:
        if len(found) < _MIN_VIEWS:
            reasons = "".join(f"; {name}: {reason}" for name, reason in list(dropped.items())[:3])
            raise InputError(
                f"{len(found)} of {len(found) + len(dropped)} views are usable and at least {_MIN_VIEWS} are "
                f"needed. Count the inner corners, not the squares{reasons}"
            )
        rms, matrix, distortion, turns, _, deviations, _, errors = cv2.calibrateCameraExtended(
            [target] * len(found), list(found.values()), size, None, None, flags=cv2.CALIB_FIX_K3
        )
        view_rms = dict(zip(found, errors.ravel().tolist(), strict=True))
        # One at a time, since a very bad view spoils the fit of the good ones.
        worst, typical = max(view_rms, key=view_rms.__getitem__), float(np.median(errors))
        if view_rms[worst] <= max(_BAD_VIEW * size[0], 4 * typical):
            break
        dropped[worst] = f"{view_rms[worst]:.2f} px off, against {typical:.2f} px for most: blurred or bent"
        del found[worst]
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    if np.abs(normals @ normals.T).min() > np.cos(_MIN_TILT_SPREAD):
        raise InputError(
            "the checkerboard faces one way in every view, which leaves the focal length open; tilt it"
        )
    camera = CameraModel(*size, matrix, distortion)
    u, v = np.concatenate(list(found.values())).reshape(-1, 2).T
    coverage = np.histogram2d(v, u, _COVERAGE_CELLS[::-1], [(0, size[1]), (0, size[0])])[0]
    deviations = np.maximum(
        deviations.ravel()[: len(PARAMETERS)], _jackknife(target, list(found.values()), camera)
    )
    spread = dict(zip(PARAMETERS, deviations.tolist(), strict=True))
    warnings = []
    if (coverage > 0).mean() < 0.75:
        warnings.append(f"corners cover {(coverage > 0).mean():.0%} of the image; add views near its edges")
    if spread["fx"] > 0.01 * matrix[0, 0]:
        warnings.append("the focal length is uncertain by over 1 %; add close views, tilted 30 to 45 degrees")
    return IntrinsicsResult(camera, float(rms), spread, view_rms, dropped, coverage, tuple(warnings))


def _jackknife(target: FloatImage, views: list[Array], camera: CameraModel) -> Array:
    """Return each parameter's deviation, from how it changes as views are left out.

    OpenCV's own figure takes each corner's error as independent, and is several times too small when the
    checkerboard bends or moves.
    """
    groups, fits = min(len(views), _MOST_REFITS), []
    for left_out in range(groups):
        rest = [view for index, view in enumerate(views) if index * groups // len(views) != left_out]
        _, matrix, distortion, _, _ = cv2.calibrateCamera(
            [target] * len(rest),
            rest,
            (camera.width, camera.height),
            camera.matrix.copy(),
            camera.distortion.copy(),
            flags=cv2.CALIB_FIX_K3 | cv2.CALIB_USE_INTRINSIC_GUESS,
        )
        fits.append([*matrix[(0, 1, 0, 1), (0, 1, 2, 2)], *distortion.ravel()[:4]])
    return np.asarray(np.std(fits, axis=0) * np.sqrt(groups - 1))


def different_views(
    capture: Callable[[], Image], corners: tuple[int, int], count: int, timeout: float
) -> Iterator[Image]:
    """Yield up to `count` live images in which the checkerboard is held still, each in a new place."""
    if not (_MIN_VIEWS <= count <= _MAX_VIEWS and 0 < timeout <= 3600):
        raise InputError(f"ask for {_MIN_VIEWS} to {_MAX_VIEWS} views, within at most 3600 s")
    deadline = time.monotonic() + timeout
    kept: list[Array] = []
    last = None
    while len(kept) < count and time.monotonic() < deadline:
        rgb = capture()
        pixels = _find_corners(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), corners)
        if pixels is not None and last is not None:
            still = np.abs(pixels - last).max() < 0.004 * rgb.shape[1]
            if still and all(np.abs(pixels - other).max() > 0.04 * rgb.shape[1] for other in kept):
                kept.append(pixels)
                yield rgb
        last = pixels


def _find_in_views(
    views: FilePath | Iterable[Image], corners: tuple[int, int]
) -> tuple[dict[str, Array], dict[str, str], tuple[int, int]]:
    """Return each view's corners, why the others have none, and the image size that most have."""
    found: dict[str, Array] = {}
    dropped: dict[str, str] = {}
    sizes: dict[str, tuple[int, int]] = {}
    for name, rgb in _named_images(views, dropped):
        if len(found) == _MAX_VIEWS:
            raise InputError(f"more than {_MAX_VIEWS} views; 20 to 40 different ones are plenty")
        pixels = _find_corners(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) if rgb.ndim == 3 else rgb, corners)
        if pixels is None:
            dropped[name] = f"no whole {corners[0]}x{corners[1]} checkerboard found"
        elif twin := next((other for other in found if np.abs(found[other] - pixels).max() < 2), None):
            dropped[name] = f"the same view as {twin}"
        else:
            found[name], sizes[name] = pixels, (rgb.shape[1], rgb.shape[0])
    size = max(sizes.values(), key=list(sizes.values()).count, default=(0, 0))
    for name, (width, height) in sizes.items():
        if (width, height) != size:
            dropped[name] = f"{width}x{height}, while most are {size[0]}x{size[1]}"
            del found[name]
    return found, dropped, size


def _named_images(
    views: FilePath | Iterable[Image], unreadable: dict[str, str]
) -> Iterator[tuple[str, Image]]:
    if isinstance(views, Iterable) and not isinstance(views, str):
        yield from ((f"view {number}", rgb) for number, rgb in enumerate(views, 1))
        return
    paths = [path for path in Path(views).glob("*") if path.suffix.lower() in IMAGE_SUFFIXES]
    if not paths:
        raise InputError(f"{views} is not a folder with PNG or JPEG images in it")
    for path in in_natural_order(paths):
        try:
            yield path.name, load_image(path)
        except InputError as error:
            unreadable[path.name] = str(error)


def _find_corners(grey: Image, corners: tuple[int, int]) -> Array | None:
    if min(grey.shape) < 32:
        return None
    flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
    found, pixels = cv2.findChessboardCorners(grey, corners, flags=flags)
    if not found:
        found, pixels = cv2.findChessboardCornersSB(grey, corners)
    if not found:
        return None
    rows = pixels.reshape(corners[1], corners[0], 2)
    spacing = min(np.linalg.norm(np.diff(rows, axis=axis), axis=2).min() for axis in (0, 1))
    # As wide as can be without taking in the next corner.
    radius = int(np.clip(0.4 * spacing, 2, 15))
    stop = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 50, 1e-3)
    return np.asarray(cv2.cornerSubPix(grey, pixels.reshape(-1, 1, 2), (radius, radius), (-1, -1), stop))
