"""The search where charge counts in energy: under variable power, or with visits."""
