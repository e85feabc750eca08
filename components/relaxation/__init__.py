"""Options of the `relaxation` slot."""
