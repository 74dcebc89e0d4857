"""The two genetic algorithms of Sun et al. 2023, function by function."""
