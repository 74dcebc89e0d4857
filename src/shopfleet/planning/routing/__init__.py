"""Timing trips on a map, where each vehicle keeps clear of those that were routed before it."""
