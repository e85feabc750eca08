"""Options of the `update` slot."""
