"""The board that the camera looks at: its extent, grid, tags and cubes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.documents import Entry, parse_document
from robot_kinematics.files.entries import read_point
from robot_kinematics.files.numbers import WIDEST_LIKELY
from robot_kinematics.files.shipped import shipped_or_file
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.geometry.arrays import Array, Mask, as_positive, frozen
from robot_kinematics.geometry.poses import as_pose, make_pose

TAG_FAMILIES = (
    "tag36h11",
    "tagStandard41h12",
    "tag25h9",
    "tagCircle21h7",
    "tag16h5",
    "tagCustom48h12",
    "tagCircle49h12",
    "tagStandard52h13",
)
_MAX_TAGS = 100
_MAX_CROSSINGS = 10_000


@dataclass(frozen=True, eq=False)
class Tag:
    """An AprilTag at a known place. Seen from the front, its x points right and its y up.

    `size` is the edge [m] of the square where the tag's black and white borders meet.
    """

    id: int
    size: float
    world_from_tag: Array

    def __post_init__(self) -> None:
        as_positive(self.size, "the tag's size")
        object.__setattr__(self, "world_from_tag", frozen(as_pose(self.world_from_tag)))

    @property
    def corners(self) -> Array:
        """The (4, 3) world corners in AprilTag's order: anticlockwise from the bottom left."""
        square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * self.size / 2
        return np.asarray(square @ self.world_from_tag[:3, :2].T + self.world_from_tag[:3, 3])


@dataclass(frozen=True, eq=False)
class Board:
    """A flat grey board at z = 0. Lengths are metres; the fields are those of a board file."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    tag_family: str
    tags: tuple[Tag, ...]
    grid: float | None = None
    cubes: Mapping[str, float] = field(default_factory=dict)
    arm_base_radius: float = 0.0

    def __post_init__(self) -> None:
        width, length = self.x_range[1] - self.x_range[0], self.y_range[1] - self.y_range[0]
        if not (width > 0 and length > 0):
            raise InputError("the board's extent must go from low to high")
        if self.tag_family not in TAG_FAMILIES:
            raise InputError(unknown_name("tag family", self.tag_family, TAG_FAMILIES))
        if not 1 <= len(self.tags) <= _MAX_TAGS:
            raise InputError(f"a board has from 1 to {_MAX_TAGS} tags, not {len(self.tags)}")
        if self.grid is not None and width * length > _MAX_CROSSINGS * as_positive(self.grid, "grid") ** 2:
            raise InputError(f"a grid of {self.grid:g} m has more than {_MAX_CROSSINGS:,} crossings")

    def contains(self, points: Array, margin: float = 0.0) -> Mask:
        """Tell which world points lie over the board, at least `margin` inside its edge."""
        low, high = np.transpose([self.x_range, self.y_range])
        return np.asarray(((points[..., :2] >= low + margin) & (points[..., :2] <= high - margin)).all(-1))

    def crossings(self) -> Array:
        """Return the (n, 3) places where grid lines cross, inside the board's edge."""
        if self.grid is None:
            return np.zeros((0, 3))
        xs, ys = (np.arange(low, high - self.grid / 4, self.grid)[1:] for low, high in self._ranges)
        return np.stack(np.meshgrid(xs, ys, [0.0]), axis=-1).reshape(-1, 3)

    def lattice(self, count: int) -> Array:
        """Return (count, count, 3) points spread evenly over the board, edge to edge."""
        xs, ys = (np.linspace(low, high, count) for low, high in self._ranges)
        return np.stack(np.meshgrid(xs, ys, [0.0]), axis=-1).reshape(count, count, 3)

    @property
    def _ranges(self) -> tuple[tuple[float, float], ...]:
        return self.x_range, self.y_range


def load_board(name_or_path: FilePath = "armlab") -> Board:
    """Read a built-in board by its name, or a board file."""
    path = shipped_or_file("board", name_or_path)
    return parse_board(read_text(path), str(path))


def parse_board(text: str, path: str) -> Board:
    fields = parse_document(
        text, path, ["extent", "tag_family", "tags"], ["tag_size", "grid", "cubes", "arm_base_radius"]
    )
    extent = fields["extent"].fields(["x", "y"])
    (x_low, x_high), (y_low, y_high) = (read_point(extent[axis], 2).tolist() for axis in "xy")
    families = {spelling.lower(): name for name in TAG_FAMILIES for spelling in (name, name[3:])}
    family = families[fields["tag_family"].choice(families)]
    tags: dict[int, Tag] = {}
    for entry in fields["tags"].items():
        tag = _read_tag(entry, fields.get("tag_size"))
        if tags.setdefault(tag.id, tag) is not tag:
            raise entry.error(f"tag {tag.id} is listed twice")
    cubes = fields["cubes"].fields([], ["small", "large"]) if "cubes" in fields else {}
    sizes = {name: _size(entry) for name, entry in cubes.items()}
    grid = _size(fields["grid"]) if "grid" in fields else None
    radius = _size(fields["arm_base_radius"]) if "arm_base_radius" in fields else 0.0
    try:
        return Board((x_low, x_high), (y_low, y_high), family, tuple(tags.values()), grid, sizes, radius)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_tag(entry: Entry, shared_size: Entry | None) -> Tag:
    fields = entry.fields(["id", "position"], ["rpy", "size"])
    size = fields.get("size", shared_size)
    if size is None:
        raise entry.error("give `size` here or `tag_size` above: the edge where black and white borders meet")
    rpy = fields["rpy"].vector(3) if "rpy" in fields else np.zeros(3)
    if np.abs(rpy).max() > WIDEST_LIKELY:
        raise fields["rpy"].error("this looks like degrees; write radians, such as pi/2")
    return Tag(fields["id"].integer(0), _size(size), make_pose(read_point(fields["position"], 3), rpy=rpy))


def _size(entry: Entry) -> float:
    if entry.positive() > 1:
        raise entry.error("this looks like millimetres; write metres")
    return entry.number(at_least=0.005)
