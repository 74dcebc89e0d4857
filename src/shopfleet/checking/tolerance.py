"""What rounding may cost a plan."""

TOLERANCE = 0.0015
"""In seconds and in metres."""

CHARGE_TOLERANCE = 0.00075
"""As a share of a full battery."""
