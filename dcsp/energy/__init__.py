"""The search where charge counts in energy: variable power, visits, or a surplus."""
