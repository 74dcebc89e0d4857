"""The live floor: who passes each place first, what is reserved, and what may be driven now."""
