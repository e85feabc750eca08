"""Options of the `method` slot."""
