"""Gazebo worlds for a shop."""
