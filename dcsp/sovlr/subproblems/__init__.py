"""The two halves of the dual function. The `formulation` slot solves the one in (y, s)."""
