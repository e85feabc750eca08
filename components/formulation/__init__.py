"""Options of the `formulation` slot."""
