"""Starts the fleet's processes, for the launch files and for `shopfleet run`."""
