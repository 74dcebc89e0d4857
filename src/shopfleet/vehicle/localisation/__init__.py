"""Where the vehicle is on the map, from odometry, map poses and TF."""
