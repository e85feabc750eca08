"""The rules about what batteries share, a file for each. `base.py` has their protocol."""
