"""From Hydra's configs and installed plugins to objects."""
