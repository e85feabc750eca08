"""Options of the `repair` slot."""
