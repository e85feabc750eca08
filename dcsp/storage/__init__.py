"""A run's files, and their format versions."""
