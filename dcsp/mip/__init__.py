"""Sparse mixed-integer models, and the protocol of the backends that solve them."""
