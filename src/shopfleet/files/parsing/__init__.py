"""Turns a file's bytes into values that know their place, within limits."""
