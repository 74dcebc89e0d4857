"""The markers that rviz draws."""
