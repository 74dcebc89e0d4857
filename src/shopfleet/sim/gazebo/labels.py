"""Names as flat meshes. SDF has no text, and each Gazebo takes textures in its own way."""

from __future__ import annotations

import struct
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import Element

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from shopfleet.sim.gazebo.sdf import Colour, geometry, pose, visual

PIXELS = 40
LONGEST = 40
"""Characters of a name that a label shows."""


class Labels:
    """Makes a visual for each name, and collects the mesh files that those need."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        """By their path from the world file."""

    def visual(self, text: str, z: float, width: float, colour: Colour) -> Element:
        path = f"labels/{len(self.files)}.stl"
        self.files[path] = text_mesh(text)
        return visual("label", pose(z=z), geometry("mesh", uri=path, scale=(width,) * 3), colour)


def text_mesh(text: str) -> bytes:
    """Binary STL of the text, facing up and centred in a square of side 1."""
    ink = _ink(" ".join(text.split())[:LONGEST])
    height, width = ink.shape
    pixel = 1 / max(width, 2 * height)
    triangles = []
    for row, line in enumerate(ink):
        top, bottom = (height / 2 - row) * pixel, (height / 2 - row - 1) * pixel
        edges = (np.flatnonzero(np.diff(line, prepend=False, append=False)) - width / 2) * pixel
        for left, right in edges.reshape(-1, 2):
            triangles.append((left, bottom, 0, right, bottom, 0, right, top, 0))
            triangles.append((left, bottom, 0, right, top, 0, left, top, 0))
    facets = (struct.pack("<12fH", 0, 0, 1, *corners, 0) for corners in triangles)
    return struct.pack("<80sI", b"shopfleet label", len(triangles)) + b"".join(facets)


def _ink(text: str) -> np.ndarray:
    image = Image.new("L", (2 * PIXELS * (len(text) + 1), 2 * PIXELS))
    ImageDraw.Draw(image).text((PIXELS / 2, PIXELS / 4), text, fill=255, font=_font())
    ink = np.asarray(image.crop(image.getbbox())) > 127
    return ink if ink.any() else _ink("?")


@cache
def _font() -> ImageFont.FreeTypeFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf")
    return ImageFont.truetype(str(path), PIXELS)
