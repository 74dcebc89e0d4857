"""Stage two: conflict-free routes in time windows, and the search with the router in its loop."""
