"""The matplotlib drawings behind `charts`."""
