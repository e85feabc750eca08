"""Options of the `polish` slot."""
