"""The state of the live shop, its one owner, and the file that keeps it."""
