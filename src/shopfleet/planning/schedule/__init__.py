"""Choosing machines, vehicles and their orders: construction, local search, genetic search."""
