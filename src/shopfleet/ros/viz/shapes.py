"""The few kinds of rviz marker that the picture is made of. Sizes are in metres."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from geometry_msgs.msg import Point as PointMessage
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from shopfleet.model.geometry import Point

LONGEST_LINE = 32


def solid(kind: int, at: Point, z: float, size: tuple[float, float], colour: str) -> Marker:
    """A cube or a cylinder; `size` is its width and its height."""
    marker = Marker(type=kind, color=_rgba(colour))
    marker.pose.position = _point(at, z)
    marker.scale.x = marker.scale.y = float(size[0])
    marker.scale.z = float(size[1])
    return marker


def many(kind: int, points: Iterable[Point], z: float, size: float, colour: str) -> Marker | None:
    """Lines, spheres, triangles or an arrow. None with no points, which rviz calls an error."""
    marker = Marker(type=kind, color=_rgba(colour), points=[_point(point, z) for point in points])
    marker.scale.x = float(size)
    if kind != Marker.LINE_LIST:
        marker.scale.y = marker.scale.z = float(size)
    return marker if marker.points else None


def text(lines: Sequence[str], at: Point, z: float, height: float, colour: str) -> Marker:
    marker = Marker(type=Marker.TEXT_VIEW_FACING, color=_rgba(colour))
    marker.text = "\n".join(_plain(line) for line in lines if line)
    marker.pose.position = _point(at, z)
    # For text, rviz2 reads scale.x as the width of a space.
    marker.scale.x, marker.scale.z = 0.3 * height, float(height)
    return marker


def _plain(line: str) -> str:
    """rviz draws text byte by byte, so accents are dropped and other letters become `?`."""
    letters = (c for c in unicodedata.normalize("NFKD", line) if not unicodedata.combining(c))
    plain = "".join(letter if " " <= letter <= "~" else "?" for letter in letters)
    return plain if len(plain) <= LONGEST_LINE else plain[: LONGEST_LINE - 3] + "..."


@lru_cache(maxsize=20_000)
def _point(point: Point, z: float) -> PointMessage:
    """Cached, as most points are nodes, and building messages is slow."""
    return PointMessage(x=float(point[0]), y=float(point[1]), z=float(z))


@lru_cache(maxsize=2000)
def _rgba(colour: str) -> ColorRGBA:
    """From #rrggbb or #rrggbbaa."""
    red, green, blue, alpha = (part / 255 for part in bytes.fromhex(f"{colour[1:]}ff")[:4])
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
