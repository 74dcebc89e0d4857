"""One driver for each kind of vehicle."""
