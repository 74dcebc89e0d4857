"""Methods to compare with: the paper's own, and an exact solver."""
