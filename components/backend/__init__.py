"""Options of the `backend` slot."""
