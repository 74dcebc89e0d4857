"""The largest input that is taken. Each is far above real use."""

from __future__ import annotations

MEGABYTE = 1_000_000

FILE_BYTES = 10 * MEGABYTE
PLAN_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 50 * MEGABYTE
COMMAND_CHARACTERS = 1_000_000
VALUES = 1_000_000
"""In one file, counting an alias as all that it stands for."""
DEPTH = 32
NAME_CHARACTERS = 200

VEHICLES = 500
STATIONS = 1_000
JOBS = 10_000
OPERATIONS = 50_000
NODES = 20_000
LANES = 50_000
EVENTS = 100_000
TABLE_ROWS = 200_000

SECONDS = 10_000_000
METRES = 10_000_000
"""Takes in UTM coordinates."""
PRIORITY = 1_000
TARDINESS_COST = 1_000
LEAST_RATE = 0.001
"""For a speed, an acceleration and a turn rate."""
GREATEST_RATE = 1_000
SHORTEST_LANE = 0.001
