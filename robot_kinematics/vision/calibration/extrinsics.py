"""Finding the camera's pose from the board's tags, grid and depth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.calibration.board_depth import BoardDepth, check_depth_scale, sample_board_depth
from robot_kinematics.vision.calibration.camera_pose import Calibration
from robot_kinematics.vision.calibration.grid import find_crossings
from robot_kinematics.vision.calibration.pose_fit import PoseFit, fit_poses, refine_pose
from robot_kinematics.vision.calibration.tag_views import average_tags, tag_misses
from robot_kinematics.vision.camera.frames import Frame, Image
from robot_kinematics.workcell.board import Board

# Tags stuck on by hand are up to 3 mm from their places.
_MISPLACED = 0.006
_SUSPECT = 0.002
_MAX_UNCERTAINTY = 0.01
_MAX_TILT_UNCERTAINTY = np.radians(1.6)
_MAX_DEPTH_TILT = np.radians(6)
# A second pose is ruled out when its chi-square is worse by this much: odds of about 400 to 1.
_DECISIVE_CHI_SQUARE = 12.0
_MIN_CROSSINGS = 20


@dataclass(frozen=True, eq=False)
class TagError:
    """How far [m] a tag is from its place: under the final pose, and under one fitted without it."""

    id: int
    error: float
    held_out_error: float | None
    misplaced: bool


@dataclass(frozen=True, eq=False)
class ExtrinsicsResult:
    """A calibration with the evidence for it. Lengths are metres; what could not be measured is None.

    Attributes:
        calibration: What to save and use.
        reprojection_px: RMS over the tag corners and grid crossings that were fitted.
        tags: Each tag that was seen.
        held_out_rms: RMS of `held_out_error` over the tags that are in place.
        board_rms: RMS height of the bare board in the corrected depth.
        grid_rms: RMS error of the crossings, each half under a pose fitted without it.
        uncertainty: The standard deviation that pixel noise gives the worst corner of the board.
        landmarks: (n, 3) true places of the tag corners and crossings that were fitted.
        landmark_pixels: (n, 2) where those were seen.
        warnings: What the user should know.
    """

    calibration: Calibration
    reprojection_px: float
    tags: tuple[TagError, ...]
    held_out_rms: float | None
    board_rms: float | None
    grid_rms: float | None
    uncertainty: float
    landmarks: Array
    landmark_pixels: Array
    warnings: tuple[str, ...]

    def summary(self) -> str:
        """Return the figures and the warnings in one line."""
        figures = [f"reprojection {self.reprojection_px:.2f} px"]
        for name, rms in (("tags", self.held_out_rms), ("grid", self.grid_rms), ("board", self.board_rms)):
            figures += [] if rms is None else [f"{name} {rms * 1e3:.1f} mm"]
        return "; ".join([f"calibrated from {len(self.tags)} tags: {', '.join(figures)} RMS", *self.warnings])

    def errors_under(self, world_from_camera: Array) -> Array:
        """Return each landmark's error [m] under any pose, such as one measured with a tape."""
        other = Calibration(self.calibration.camera, world_from_camera)
        return _errors(other, self.landmarks, self.landmark_pixels)


def calibrate_extrinsics(frames: Frame | Sequence[Frame], board: Board) -> ExtrinsicsResult:
    """Find the pose of a camera from one frame, or from several taken without moving it.

    Raises:
        InputError: With the reason, if the frames cannot fix the pose.
    """
    views = [frames] if isinstance(frames, Frame) else list(frames)
    if len({frame.rgb.shape for frame in views}) != 1:
        raise InputError("calibration needs at least one frame, and all of one size")
    return calibrate_from_tags(views, board, average_tags(views, board))


def calibrate_from_tags(frames: list[Frame], board: Board, seen: Mapping[int, Array]) -> ExtrinsicsResult:
    """Do the work of `calibrate_extrinsics`, given each tag's corners."""
    solver = _Solver(frames, board, seen)
    trusted = solver.agreeing_tags()
    fit, grid = solver.fit_with_grid(trusted)
    if board.grid and len(grid[0]) < len(board.crossings()) / 2 and 3 <= len(trusted) <= 6:
        # Three tags can hide a wrong one by tilting the pose; the grid shows that up.
        for fewer in [_without(trusted, number) for number in trusted]:
            other_fit, other_grid = solver.fit_with_grid(fewer)
            if len(other_grid[0]) > 1.3 * len(grid[0]):
                fit, grid = other_fit, other_grid
    if len(grid[0]):
        trusted = [number for number in seen if solver.tag_error(fit, number) <= _MISPLACED]
        fit = solver.refine(fit, trusted, grid)
    solver.check_decided(fit, trusted, has_grid=len(grid[0]) > 0)
    return solver.result(fit, trusted, grid)


_Landmarks = tuple[Array, Array]
_NO_LANDMARKS = np.zeros((0, 3)), np.zeros((0, 2))


class _Solver:
    """Fits poses to chosen parts of the evidence in one set of frames."""

    def __init__(self, frames: list[Frame], board: Board, seen: Mapping[int, Array]) -> None:
        self._frames, self._board, self._seen = frames, board, seen
        self._camera = frames[0].camera
        self._tags = {tag.id: tag for tag in board.tags}
        self._depth: BoardDepth | None = None
        self._plane: Array | None = None
        self._fitted: dict[tuple[int, ...], list[PoseFit]] = {}
        rough = self._calibration(self._fits(list(seen))[0])
        self._depth = sample_board_depth(frames, rough, board)
        if self._depth is not None:
            # At the tags, where even a pose with the wrong tilt has the right distance.
            centre = self._landmarks(list(seen))[0].mean(axis=0) * (1, 1, 0)
            in_camera = (centre - rough.world_from_camera[:3, 3]) @ rough.world_from_camera[:3, :3]
            check_depth_scale(1 / float(self._depth.plane @ in_camera))
            self._plane = self._depth.plane

    def agreeing_tags(self) -> list[int]:
        """Drop, one at a time, the tag without which the others agree best, while it is out of place."""
        trusted = list(self._seen)
        fit = self._fits(trusted)[0]
        while len(trusted) > max(2, len(self._seen) // 2 + 1):
            worst = sorted(trusted, key=lambda number: -self.tag_error(fit, number))[:6]
            if self.tag_error(fit, worst[0]) < _SUSPECT:
                break
            without = {number: self._fits(_without(trusted, number))[0] for number in worst}
            suspect = min(without, key=lambda number: without[number].chi_square)
            if self.tag_error(without[suspect], suspect) <= _MISPLACED:
                break
            trusted, fit = _without(trusted, suspect), without[suspect]
        return trusted

    @cached_property
    def _steady_rgb(self) -> Image:
        # The median takes out noise, and whatever passes through the view.
        return np.asarray(np.median([frame.rgb for frame in self._frames[:9]], axis=0), dtype=np.uint8)

    def fit_with_grid(self, numbers: list[int]) -> tuple[PoseFit, _Landmarks]:
        """Return the pose from these tags and the crossings, or from the tags alone with no grid found."""
        fit = from_tags = self._fits(numbers)[0]
        if self._board.grid is None:
            return fit, _NO_LANDMARKS
        for _ in range(3):
            places, pixels = find_crossings(self._steady_rgb, self._calibration(fit), self._board)
            keep = np.ones(len(places), dtype=bool)
            for share_of_cell in (0.25, 0.12, 0.12):
                if keep.sum() < _MIN_CROSSINGS:
                    return from_tags, _NO_LANDMARKS
                grid = places[keep], pixels[keep]
                fit = self.refine(fit, numbers, grid)
                keep = _errors(self._calibration(fit), places, pixels) < share_of_cell * self._board.grid
        # Chance marks, or lines of another pitch, agree with no pose closely.
        if np.median(_errors(self._calibration(fit), places, pixels)) > 0.06 * self._board.grid:
            return from_tags, _NO_LANDMARKS
        return fit, grid

    def refine(self, fit: PoseFit, numbers: list[int], grid: _Landmarks) -> PoseFit:
        return refine_pose(self._camera, *self._landmarks(numbers, grid), self._plane, fit.world_from_camera)

    def tag_error(self, fit: PoseFit, number: int) -> float:
        misses = tag_misses(self._calibration(fit), self._tags[number], self._seen[number])
        return _rms(np.linalg.norm(misses, axis=1))

    def check_decided(self, fit: PoseFit, numbers: list[int], has_grid: bool) -> None:
        """Raise `InputError` unless the evidence fixes the pose."""
        errors = {number: self.tag_error(fit, number) for number in self._seen}
        if 2 * len(numbers) <= len(errors) - has_grid or not all(errors[n] <= _MISPLACED for n in numbers):
            listed = ", ".join(f"tag {number} by {error * 1e3:.0f} mm" for number, error in errors.items())
            raise InputError(f"the tags disagree with the board file ({listed}); check their places and size")
        cure = "uncover more tags, spread them wider or add depth"
        for rival in [] if has_grid else self._fits(numbers)[1:]:
            apart = _angle(rival.world_from_camera[2, :3], fit.world_from_camera[2, :3])
            if apart > np.radians(2) and rival.chi_square < fit.chi_square + _DECISIVE_CHI_SQUARE:
                raise InputError(
                    f"the view is ambiguous: two poses {np.degrees(apart):.0f} degrees apart both fit; {cure}"
                )
        if not (uncertainty := self._uncertainty(fit)) <= _MAX_UNCERTAINTY:
            raise InputError(
                f"tags {numbers} cannot fix the pose: the board's corners are uncertain by "
                f"{uncertainty * 1e3:.0f} mm; {cure}"
            )
        if not fit.tilt_uncertainty <= _MAX_TILT_UNCERTAINTY:
            degrees = np.degrees(fit.tilt_uncertainty)
            raise InputError(
                f"tags {numbers} cannot fix the pose: its tilt is uncertain by {degrees:.0f} degrees; {cure}"
            )
        if self._plane is not None:
            tilt = _angle(fit.world_from_camera[2, :3], -self._plane)
            if tilt > _MAX_DEPTH_TILT:
                raise InputError(
                    f"the board in the depth image is tilted {np.degrees(tilt):.0f} degrees from the tags; "
                    "check the tags' places, and that the depth is aligned to this colour image"
                )

    def result(self, fit: PoseFit, numbers: list[int], grid: _Landmarks) -> ExtrinsicsResult:
        calibration = replace(self._calibration(fit), tag_pixels=dict(self._seen))
        board_rms = None
        if self._depth is not None:
            calibration = replace(calibration, depth_correction=self._depth.correction(fit.world_from_camera))
            board_rms = _rms(self._depth.heights(calibration))
        tags = []
        for number in self._seen:
            others = _without(numbers, number)
            enough = len(others) >= 2 or len(grid[0])
            held_out = self.tag_error(self.refine(fit, others, grid), number) if enough else None
            tags.append(TagError(number, self.tag_error(fit, number), held_out, number not in numbers))
        held_out_errors = [t.held_out_error for t in tags if t.held_out_error is not None and not t.misplaced]
        places, pixels = self._landmarks(numbers, grid)
        return ExtrinsicsResult(
            calibration=calibration,
            reprojection_px=_rms(np.linalg.norm(calibration.pixel_from_world(places) - pixels, axis=1)),
            tags=tuple(tags),
            held_out_rms=_rms(np.array(held_out_errors)) if held_out_errors else None,
            board_rms=board_rms,
            grid_rms=self._held_out_grid_rms(fit, numbers, grid) if len(grid[0]) else None,
            uncertainty=self._uncertainty(fit),
            landmarks=places,
            landmark_pixels=pixels,
            warnings=self._warnings(tags, has_grid=len(grid[0]) > 0),
        )

    def _warnings(self, tags: list[TagError], has_grid: bool) -> tuple[str, ...]:
        warnings = [
            f"tag {tag.id} is {tag.error * 1e3:.0f} mm from where the board file puts it, and was left out"
            for tag in tags
            if tag.misplaced
        ]
        if unseen := [number for number in self._tags if number not in self._seen]:
            warnings.append(f"tags {unseen} were not used: covered, out of view or seen twice")
        if self._board.grid and not has_grid:
            warnings.append("the grid was not found, so the pose rests on the tags alone")
        if self._depth is None and any(frame.depth is not None for frame in self._frames):
            warnings.append("the depth image shows no flat board, so depth is not corrected")
        return tuple(warnings)

    def _held_out_grid_rms(self, fit: PoseFit, numbers: list[int], grid: _Landmarks) -> float:
        places, pixels = grid
        errors = []
        for half in (0, 1):
            other = self.refine(fit, numbers, (places[1 - half :: 2], pixels[1 - half :: 2]))
            errors.append(_errors(self._calibration(other), places[half::2], pixels[half::2]))
        return _rms(np.concatenate(errors))

    def _uncertainty(self, fit: PoseFit) -> float:
        return fit.uncertainty(self._board.lattice(2).reshape(-1, 3))

    def _fits(self, numbers: list[int]) -> list[PoseFit]:
        key = (self._plane is None, *numbers)
        if key not in self._fitted:
            self._fitted[key] = fit_poses(self._camera, *self._landmarks(numbers), self._plane)
        return self._fitted[key]

    def _landmarks(self, numbers: list[int], grid: _Landmarks = _NO_LANDMARKS) -> _Landmarks:
        return (
            np.vstack([*(self._tags[number].corners for number in numbers), grid[0]]),
            np.vstack([*(self._seen[number] for number in numbers), grid[1]]),
        )

    def _calibration(self, fit: PoseFit) -> Calibration:
        return Calibration(self._camera, fit.world_from_camera)


def _errors(calibration: Calibration, places: Array, pixels: Array) -> Array:
    return np.asarray(np.linalg.norm(calibration.world_from_pixel(pixels, places[:, 2]) - places, axis=1))


def _without(numbers: list[int], dropped: int) -> list[int]:
    return [number for number in numbers if number != dropped]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _angle(a: Array, b: Array) -> float:
    return float(np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b))
