"""A record of a run, and an animation made from it."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from robot_kinematics.errors import InputError
from robot_kinematics.files.saving.kinds import PICTURE, SIGNATURE
from robot_kinematics.files.saving.rule import check_output, save_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.simulation.world import World

# A run is shown this many times faster, and faster still if it would need more frames than this.
_SPEED_UP = 4
_MOST_FRAMES = 400
_FRAME_SECONDS = 0.06
_TRAIL_SECONDS = 2.0
_FORMATS = {".gif": "GIF", ".webp": "WEBP"}
# As numbers, because the Pillow of Ubuntu 22.04 has other names for them.
_OCTREE: Any = 2
_NO_DITHER: Any = 0


class Trace:
    """The true joints and tip position of a world at each tick from now on."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._rows: list[Array] = []
        self._frames: list[tuple[float, Array, Array]] = []
        self._frame_period = _FRAME_SECONDS * _SPEED_UP
        self._note()
        world.on_step.append(self._note)

    @property
    def times(self) -> Array:
        return np.array(self._rows)[:, 0]

    @property
    def tool_path(self) -> Array:
        return np.array(self._rows)[:, 1:4]

    @property
    def joints(self) -> Array:
        return np.array(self._rows)[:, 4:]

    def save_animation(self, path: FilePath) -> None:
        """Write the run so far as a GIF or WebP file, by its ending."""
        from robot_kinematics.simulation.render.drawing import Drawing

        kind, drawing, times, trail = _format(path), Drawing(self._world), self.times, self.tool_path
        images = [
            drawing.image(
                positions,
                rotations,
                trail[(times > time - _TRAIL_SECONDS) & (times <= time)],
                f"{time:.0f} s",
            )
            for time, positions, rotations in self._frames
        ]
        if kind == "GIF":
            # One palette for all frames lets the file hold only what changes.
            palette = images[len(images) // 2].quantize(255, method=_OCTREE)
            images = [image.quantize(palette=palette, dither=_NO_DITHER) for image in images]
        durations = [round(_FRAME_SECONDS * 1000)] * (len(images) - 1) + [2000]
        content = BytesIO()
        signed: dict[str, Any] = {"comment" if kind == "GIF" else "xmp": SIGNATURE.encode()}
        images[0].save(
            content, kind, save_all=True, append_images=images[1:], duration=durations, loop=0, **signed
        )
        save_file(path, content.getvalue(), PICTURE)

    def _note(self) -> None:
        world = self._world
        self._rows.append(np.concatenate([[world.time], world.tip_position(), world.joints()]))
        if not self._frames or world.time >= self._frames[-1][0] + self._frame_period - 1e-6:
            self._frames.append((world.time, world.data.geom_xpos.copy(), world.data.geom_xmat.copy()))
        if len(self._frames) > _MOST_FRAMES:
            self._frames, self._frame_period = self._frames[::2], 2 * self._frame_period


def check_animation(path: FilePath) -> None:
    """Raise `InputError` now, before the run, if its animation could not be saved here."""
    _format(path)
    check_output(path, PICTURE)


def _format(path: FilePath) -> str:
    if (ending := Path(path).suffix.lower()) not in _FORMATS:
        raise InputError(f"cannot write {path}: an animation's name ends in {' or '.join(_FORMATS)}")
    return _FORMATS[ending]
