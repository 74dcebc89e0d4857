"""Verifying plans and shops, with code that shares nothing with the planner."""
