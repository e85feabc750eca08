"""Options of the `init` slot."""
