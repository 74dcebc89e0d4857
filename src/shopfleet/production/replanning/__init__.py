"""Plans the work that is left, from where the parts and the vehicles are now."""
