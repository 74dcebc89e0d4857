"""What the lidar sees, and whether the vehicle must stop for it."""
