"""Algorithm 1 and the protocols of its slots."""
