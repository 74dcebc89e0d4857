"""SDF elements that vehicles and scenery share."""

from __future__ import annotations

from xml.etree.ElementTree import Element

Colour = tuple[float, float, float]


def tag(name: str, /, *children: Element, **attributes: str) -> Element:
    element = Element(name, attributes)
    element.extend(children)
    return element


def values(**contents: str | float | tuple[float, ...]) -> list[Element]:
    """One element of text for each keyword."""
    elements = []
    for name, content in contents.items():
        element = Element(name)
        parts = content if isinstance(content, tuple) else (content,)
        element.text = " ".join(map(_text, parts))
        elements.append(element)
    return elements


def _text(value: str | float) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.10g}"


def pose(
    x: float = 0.0, y: float = 0.0, z: float = 0.0, *, roll: float = 0.0, yaw: float = 0.0
) -> Element:
    return values(pose=(x, y, z, roll, 0.0, yaw))[0]


def geometry(shape: str, **size: str | float | tuple[float, ...]) -> Element:
    return tag("geometry", tag(shape, *values(**size)))


def visual(name: str, place: Element, shape: Element, colour: Colour) -> Element:
    material = tag("material", *values(ambient=(*colour, 1.0), diffuse=(*colour, 1.0)))
    return tag("visual", place, shape, material, name=name)


def collision(name: str, place: Element, shape: Element, friction: float = 1.0) -> Element:
    surface = tag("surface", tag("friction", tag("ode", *values(mu=friction, mu2=friction))))
    return tag("collision", place, shape, surface, name=f"{name}_collision")


def static_model(name: str, place: Element, *parts: Element) -> Element:
    return tag("model", *values(static=True), place, tag("link", *parts, name="link"), name=name)
