"""What every search shares: the instance, solutions, their timing and cost, and the monitor."""
