"""A plan's folder and its page."""
