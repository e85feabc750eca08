"""Options of the `heuristic` slot."""
