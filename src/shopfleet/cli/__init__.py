"""The shopfleet command."""
