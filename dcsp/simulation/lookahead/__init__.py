"""Plan ahead on what is believed, and act on the first period. Begin with `planner.py`."""
