"""Options of the `step` slot."""
