"""The names and qualities of service of the ROS graph.

Names are relative, so that a fleet can live in a namespace. Those without `fleet/` lie in a
vehicle's namespace.
"""

from __future__ import annotations

from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

PLAN = "fleet/plan"
STATUS = "fleet/status"
COMMANDS = "fleet/commands"
EVENTS = "fleet/events"
MARKERS = "fleet/markers"
EMERGENCY_STOP = "fleet/emergency_stop"
DIRECTIVE = "fleet/directive"
DISPATCH = "fleet/dispatch"
FLOOR = "fleet/floor"
FAULTS = "fleet/faults"
ROSTER = "fleet/roster"
MIN_DISTANCE = "fleet/min_distance"
MIN_CHARGE = "fleet/min_charge"

GRANT = "grant"
REPORT = "report"
ODOM = "odom"
SCAN = "scan"
BATTERY_STATE = "battery_state"
CHARGE = "charge"
CMD_VEL = "cmd_vel"
WAYPOINTS = "waypoints"
HEARTBEAT = "heartbeat"
INITIAL_POSE = "initialpose"
SPEED_LIMIT = "speed_limit"
GROUND_TRUTH = "ground_truth"

CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
TF = "/tf"
TF_STATIC = "/tf_static"

NEWEST = QoSProfile(depth=1)
"""Reliable, for messages that state the whole truth: only the last is worth sending again."""

RECENT = QoSProfile(depth=10)
"""Reliable, for streams."""

EVERY = QoSProfile(depth=1000)
"""Reliable, for messages that each count."""

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

LOSSY = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike, and never waits for a lost message."""

STATIC_FRAMES = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
MOVING_FRAMES = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Deep, since many nodes publish transforms on one topic."""

FAREWELL = Duration(seconds=0.5)
"""The longest that a node which exits waits for its last message to be confirmed."""
