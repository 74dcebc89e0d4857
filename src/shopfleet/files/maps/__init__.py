"""Converts other systems' maps."""
