"""Writes a shop's Gazebo worlds and the bridge's configuration."""

from __future__ import annotations

from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, indent, tostring

import yaml

from shopfleet.checking.ros_names import require_ros_names
from shopfleet.files.atomic import write_atomically
from shopfleet.model.errors import InputError
from shopfleet.model.shop import Shop
from shopfleet.sim.gazebo import classic, harmonic
from shopfleet.sim.gazebo.body import Body
from shopfleet.sim.gazebo.labels import Labels
from shopfleet.sim.gazebo.scenery import PAINT, WHITE, scenery
from shopfleet.sim.gazebo.sdf import tag, values

PHYSICS_STEP = 0.002


@dataclass(frozen=True)
class GazeboFiles:
    """The files that `export` has written."""

    world: Path
    """For Gazebo Harmonic."""
    bridge: Path
    classic_world: Path


def export(shop: Shop, folder: Path) -> GazeboFiles:
    shop.require_map()
    require_ros_names(shop)
    for name in shop.vehicles:
        if name == "world" or (name.startswith("__") and name.endswith("__")):
            raise InputError(f"{shop.name}: SDF reserves the name of vehicle {name!r}")
    fleets, labels = {name: shop.fleet_of(name) for name in shop.vehicles}, Labels()
    least = min(fleet.radius for fleet in fleets.values())
    bodies = {name: Body(fleet.radius, least) for name, fleet in fleets.items()}
    # The window's grid would hide the lanes.
    scene = tag("scene", *values(grid=False))
    fixed = [_physics(), scene, _sun(), *scenery(shop, labels)]
    plates = {
        name: labels.visual(name, body.height + PAINT, 1.4 * body.radius, WHITE)
        for name, body in bodies.items()
    }

    def vehicle(name: str, equipment: list[Element]) -> Element:
        return bodies[name].model(name, shop.home_pose(name), plates[name], *equipment)

    new = [vehicle(name, harmonic.equipment(name, bodies[name], fleets[name])) for name in bodies]
    old = [vehicle(name, classic.equipment(body)) for name, body in bodies.items()]
    files = GazeboFiles(folder / "world.sdf", folder / "bridge.yaml", folder / "classic.world")
    contents: dict[Path, str | bytes] = {
        files.world: _world(harmonic.SDF_VERSION, [*harmonic.world_plugins(), *fixed, *new]),
        files.bridge: yaml.safe_dump(harmonic.bridge_entries(shop.vehicles), sort_keys=False),
        # Classic does not look for meshes beside the world file.
        files.classic_world: _world(
            classic.SDF_VERSION, [*fixed, *old], f"file://{folder.resolve()}/"
        ),
        **{folder / path: mesh for path, mesh in labels.files.items()},
    }
    for path, content in contents.items():
        write_atomically(path, content)
    return files


def cautions(shop: Shop) -> list[str]:
    """What the shop assumes that solid bodies cannot do."""
    lacking = defaultdict(list)
    for name in shop.vehicles:
        fleet = shop.fleet_of(name)
        keys = [key for key in ("acceleration", "turn_rate", "margin") if not getattr(fleet, key)]
        lacking[", ".join(keys)].append(name)
    notes = [
        f"{'the fleet' if len(lacking) == 1 else 'vehicle ' + ', '.join(names)} has no {keys}: "
        "real bodies will leave their lanes"
        for keys, names in lacking.items()
        if keys
    ]
    if any(shop.fleet_of(name).battery for name in shop.vehicles):
        notes.append("Gazebo's vehicles have no battery, and publish no battery_state")
    if shop.require_map().yards:
        notes.append(
            "the map has yards, where plans let vehicles overlap: real bodies will collide"
        )
    return notes


def _world(version: str, parts: list[Element], mesh_folder: str = "") -> bytes:
    # Gazebo stamps true poses with the world's name as their frame.
    root = deepcopy(tag("sdf", tag("world", *parts, name="map"), version=version))
    for uri in root.iter("uri"):
        uri.text = f"{mesh_folder}{uri.text}"
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _physics() -> Element:
    timing = values(
        max_step_size=PHYSICS_STEP, real_time_factor=1, real_time_update_rate=1 / PHYSICS_STEP
    )
    return tag("physics", *timing, name="default", type="ode")


def _sun() -> Element:
    light = values(cast_shadows=False, diffuse=(0.8, 0.8, 0.8, 1), direction=(-0.3, 0.4, -0.9))
    return tag("light", *light, name="shop-sun", type="directional")
