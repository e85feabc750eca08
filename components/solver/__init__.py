"""Options of the `solver` slot."""
