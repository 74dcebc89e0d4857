"""Stage two: conflict-free routes, and the grants that execute them."""
