"""Adds `solver=bundle` to dcsp."""
