"""What rounding may cost a plan, in seconds and in metres."""

TOLERANCE = 0.0015
