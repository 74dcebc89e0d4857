"""The conflict-blind problem, solved exactly by OR-Tools CP-SAT."""
