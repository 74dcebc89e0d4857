"""The production planner's search: from a problem to a checked plan. `solve` is the way in."""
