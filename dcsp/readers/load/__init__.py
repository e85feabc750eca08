"""The site's other load and its production, from a meter's export. Begin with read.py."""

from dcsp.readers.load.read import LOAD, PRODUCTION, Metered, read_load

__all__ = ["LOAD", "PRODUCTION", "Metered", "read_load"]
