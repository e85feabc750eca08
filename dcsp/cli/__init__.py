"""The dcsp command."""
