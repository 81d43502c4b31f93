"""Naming colours by ranges in HSV and YCrCb, fitting such ranges, and the file that keeps them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from robot_kinematics.errors import InputError
from robot_kinematics.files.documents import Entry, read_document
from robot_kinematics.files.saving.kinds import COLOUR_RANGES
from robot_kinematics.files.saving.rule import save_file
from robot_kinematics.files.text import FilePath
from robot_kinematics.geometry.arrays import Array
from robot_kinematics.vision.blocks import UNKNOWN
from robot_kinematics.vision.opencv import cv2

Triple = tuple[int, ...]
HUES = 180
BOUNDS = ("hsv_low", "hsv_high", "ycrcb_low", "ycrcb_high")
_MAX_COLOURS = 32
# How far a fitted range reaches beyond its examples: paint and light vary.
_HSV_MARGIN = np.array([4, 50, 50])
_YCRCB_MARGIN = np.array([50, 20, 20])
_MIN_SATURATION = 50


@dataclass(frozen=True)
class ColourRange:
    """One colour on OpenCV's 8-bit scales, in an image balanced so that the board is mid grey.

    Hue runs from 0 to 179, and wraps if its low end is above its high end.
    """

    name: str
    hsv_low: Triple
    hsv_high: Triple
    ycrcb_low: Triple = (0, 0, 0)
    ycrcb_high: Triple = (255, 255, 255)

    def __post_init__(self) -> None:
        if not self.name.strip() or self.name == UNKNOWN or len(self.name) > 40:
            raise InputError(f"a colour needs a name of 1 to 40 characters other than {UNKNOWN!r}")
        for bound in BOUNDS:
            values = tuple(getattr(self, bound))
            if len(values) != 3 or not all(0 <= value <= 255 for value in values):
                raise InputError(f"{self.name}: {bound} must be three numbers from 0 to 255")
            object.__setattr__(self, bound, tuple(int(value) for value in values))
        if max(self.hsv_low[0], self.hsv_high[0]) > HUES:
            raise InputError(f"{self.name}: hue runs from 0 to 179; halve a hue in degrees")
        if np.greater(self.hsv_low[1:] + self.ycrcb_low, self.hsv_high[1:] + self.ycrcb_high).any():
            raise InputError(f"{self.name}: a low end is above its high end; only hue may wrap")

    def distance(self, hsv: Sequence[int], ycrcb: Sequence[int]) -> float | None:
        """Return how far a colour's hue is from the middle of this range; None if it is outside the range."""
        low, high = self.hsv_low[0], self.hsv_high[0]
        span, hue = high - low if high >= low else high - low + HUES, (hsv[0] - low) % HUES
        if hue > span:
            return None
        lows, highs = self.hsv_low[1:] + self.ycrcb_low, self.hsv_high[1:] + self.ycrcb_high
        inside = all(a <= b <= c for a, b, c in zip(lows, (*hsv[1:], *ycrcb), highs, strict=True))
        return abs(hue - span / 2) if inside else None


DEFAULT_COLOURS = (
    ColourRange("red", (174, 80, 35), (4, 255, 255)),
    ColourRange("red", (168, 190, 35), (173, 255, 255)),  # Crimson; a paler one of this hue is pink.
    ColourRange("orange", (5, 110, 60), (16, 255, 255)),
    ColourRange("yellow", (17, 100, 90), (34, 255, 255)),
    ColourRange("green", (50, 50, 35), (90, 255, 255)),
    ColourRange("blue", (96, 90, 40), (113, 255, 255)),
    ColourRange("violet", (114, 45, 35), (158, 255, 200)),
)


def name_colour(rgb: Array, ranges: Iterable[ColourRange]) -> str:
    """Name a balanced colour by the range that it is most central in; "unknown" if it is in none."""
    hsv, ycrcb = (values[0].tolist() for values in _in_both_spaces(rgb))
    matches = [(d, colour.name) for colour in ranges if (d := colour.distance(hsv, ycrcb)) is not None]
    return min(matches)[1] if matches else UNKNOWN


def fit_colours(examples: Mapping[str, Array]) -> list[ColourRange]:
    """Return a range around each name's (n, 3) balanced RGB examples."""
    ranges = []
    for name, rgb in examples.items():
        hsv, ycrcb = (values.astype(int) for values in _in_both_spaces(rgb))
        hsv[:, 0] = hsv[0, 0] + (hsv[:, 0] - hsv[0, 0] + HUES // 2) % HUES - HUES // 2
        low, high = hsv.min(axis=0) - _HSV_MARGIN, hsv.max(axis=0) + _HSV_MARGIN
        if hsv[:, 1].max() < _MIN_SATURATION or hsv[:, 2].max() < _HSV_MARGIN[2]:
            hues = 0, HUES - 1  # Black, grey and white have no hue to speak of.
            high[2] = hsv[:, 2].max() + _HSV_MARGIN[2] // 2
        elif np.ptp(hsv[:, 0]) > HUES // 5:
            raise InputError(f"the examples of {name} differ too much in hue to be one colour; check them")
        else:
            hues = low[0] % HUES, high[0] % HUES
        bounds = (
            [hues[0], *low[1:]],
            [hues[1], *high[1:]],
            ycrcb.min(axis=0) - _YCRCB_MARGIN,
            ycrcb.max(axis=0) + _YCRCB_MARGIN,
        )
        ranges.append(ColourRange(name, *(tuple(np.clip(bound, 0, 255)) for bound in bounds)))
    return ranges


def merge_colours(old: Iterable[ColourRange], new: Sequence[ColourRange]) -> tuple[ColourRange, ...]:
    """Return `new`, and those of `old` that have other names. A name may have several ranges."""
    names = {colour.name for colour in new}
    merged = (*(colour for colour in old if colour.name not in names), *new)
    if len(merged) > _MAX_COLOURS:
        raise InputError(f"{len(merged)} colour ranges are too many; the limit is {_MAX_COLOURS}")
    return merged


def save_colours(ranges: Iterable[ColourRange], path: FilePath) -> Path | None:
    colours = [{"name": c.name, **{bound: list(getattr(c, bound)) for bound in BOUNDS}} for c in ranges]
    text = yaml.safe_dump({"version": 1, "colours": colours}, sort_keys=False, default_flow_style=None)
    return save_file(path, text, COLOUR_RANGES)


def load_colours(path: FilePath) -> tuple[ColourRange, ...]:
    """Return the built-in ranges, with those in the file in their place or added."""
    colours = read_document(path, ["colours"])["colours"]
    with colours.blamed():
        return merge_colours(DEFAULT_COLOURS, [_read(entry) for entry in colours.items()])


def _read(entry: Entry) -> ColourRange:
    fields = entry.fields(["name", *BOUNDS[:2]], BOUNDS[2:])
    name = fields.pop("name").text()
    with entry.blamed():
        bounds = {bound: tuple(item.integer(0, 255) for item in v.items()) for bound, v in fields.items()}
        return ColourRange(name.lower(), **bounds)


def _in_both_spaces(rgb: Array) -> tuple[Array, Array]:
    pixels = np.minimum(rgb, 255).astype(np.uint8).reshape(1, -1, 3)
    return cv2.cvtColor(pixels, cv2.COLOR_RGB2HSV)[0], cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb)[0]
