"""The maps of the trials. A place is the complex number x + iy."""

from itertools import pairwise
from typing import NamedTuple


class FloorView(NamedTuple):
    """The nth vehicle starts at `homeN`, and the nth job goes from `load` to `machineN`."""

    nodes: dict
    routes: tuple
    """Each names nodes that are joined by lanes, one to the next."""
    walls: tuple
    """Two opposite corners."""

    @property
    def lanes(self):
        return [lane for route in self.routes for lane in pairwise(route.split())]

    @property
    def segments(self):
        return [(self.nodes[start], self.nodes[end]) for start, end in self.lanes]


COURSE = FloorView(
    {
        "home1": 1 + 1j,
        "a": 1 + 2j,
        "load": 1 + 3j,
        "b": 4 + 2j,
        "c": 5.5 + 2.3j,
        "machine1": 5.5 + 3.5j,
    },
    ("home1 a load", "a b c machine1"),
    (-1.2 - 0.2j, 6.2 + 4.2j),
)
"""For one robot: a U-turn, two corners, a bend, and 3 m straight from a to b."""

HALL = COURSE._replace(walls=(0.2 + 0.4j, 60 + 60j))
"""Only the walls behind and to the right are within a lidar's reach."""

FIELD = COURSE._replace(walls=(-60 - 60j, 60 + 60j))

AISLE = FloorView(
    {"home1": -1 + 1j, "a": 1j, "home2": 1 + 1j}
    | {"home3": -1 + 0j, "b": 0j, "home4": 1 + 0j}
    | {"load": 2j, "c": 5 + 2j, "d": 6 + 2j}
    | {"machine1": 5 + 1j, "machine2": 5 + 3j, "machine3": 6 + 1j, "machine4": 6 + 3j},
    (
        *("home1 a", "home2 a", "home3 b", "home4 b"),
        "b a load c d",
        *("machine1 c machine2", "machine3 d machine4"),
    ),
    (-2 - 1j, 7 + 4j),
)
"""For up to four, one behind another. It is so long that none comes back for a second job."""
