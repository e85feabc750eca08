"""Solve a day, and work out the figures that go with its schedule."""
