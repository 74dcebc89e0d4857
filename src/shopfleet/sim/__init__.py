"""Simulated vehicles, the one-process run and Gazebo worlds."""
