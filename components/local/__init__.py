"""Options of the `local` slot."""
