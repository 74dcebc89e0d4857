"""The files that `shopfleet init` writes."""
